/** Sorts the nodes of an element into the columns of `--flatten`. Only the folds can add a column. */
import { Branch, NodeType } from '../../../../automata/programs/instructions';
import { NameWord, Trait } from '../../../parsers/run-layout';
import { Kind } from '../../../parsers/tape';
import { sameLength } from './bytes';
import { NODE, firstDefault, laterDefault, nodeAt, push, top } from './nodes';
import { ATTRIBUTE, DEEPEST, SHORT_RECORD, attributeName, attributesOf, contentOf, elementName, endOf } from './state';
import { endTagOf, giveUp, isUnsure, kindOf, spend, startOf, word } from './state';
import { isBlank } from './texts';

let table: usize = 0;
/** For each column, the addresses of its first cell and of its last. A cell is a node, and then the address of the next. */
let heads: usize = 0;

/** The search starts after `last`, since records mostly repeat themselves. */
function childOf(parent: usize, last: usize, name: usize, isAttribute: u32): usize {
  const start = word(name, NameWord.Start);
  const length = word(name, NameWord.End) - start;
  const first = word(parent, Branch.FirstChild);
  const from = (last ? word(last, Branch.Next) : 0) || first;
  for (let link = from; link && !isUnsure; spend(1)) {
    const branch = table + link;
    if (word(branch, Branch.Key) === 2 * length + isAttribute && sameLength(start, branch + (Branch.Length << 2), length, 0) === length) return branch;
    if ((link = word(branch, Branch.Next) || first) === from) break;
  }
  giveUp();
  return table;
}

function addCell(branch: usize, node: u64): void {
  const column = word(branch, Branch.Column);
  const cell = top;
  if (!column) return giveUp();
  push(node);
  push(0);
  const head = heads + (column - 1) * NODE;
  store<usize>(load<usize>(head) ? load<usize>(head, 4) + NODE : head, cell);
  store<usize>(head, cell, 4);
}

function addAttribute(parent: usize, last: usize, attribute: usize): usize {
  const name = attributeName(attribute);
  if (word(name, NameWord.Traits) & Trait.DeclaresNamespace) return last;
  const branch = inline.always(childOf(parent, last, name, 1));
  inline.always(addCell(branch, nodeAt(NodeType.Attribute, attribute)));
  return branch;
}

function addElement(element: usize, branch: usize, depth: u32): void {
  if (depth > DEEPEST) return giveUp();
  const content = contentOf(element);
  const end = endTagOf(element);
  let last: usize = 0;
  for (let at = attributesOf(element); at < content; at += ATTRIBUTE) last = addAttribute(branch, last, at);
  for (let at = inline.always(firstDefault(element)); at; at = laterDefault(element, at)) last = addAttribute(branch, last, at);
  if (content === end && depth > 0) return addCell(branch, nodeAt(element, 0));
  let hasChildren = false;
  let hasText = false;
  let from = endOf(element);
  for (let at = content; at <= end && !isUnsure; at += SHORT_RECORD) {
    const kind = kindOf(at);
    if (!hasText && (kind === Kind.CdataStart || !isBlank(from, startOf(at)))) hasText = true;
    if (kind === Kind.StartTag) {
      hasChildren = true;
      addElement(at, (last = inline.always(childOf(branch, last, elementName(at), 0))), depth + 1);
      at = endTagOf(at);
    } else if (kind === Kind.CommentStart || kind === Kind.InstructionStart) at += SHORT_RECORD;
    from = endOf(at);
  }
  if (hasText || (!hasChildren && depth > 0)) addCell(branch, nodeAt(element, 0));
}

/** Pushes the heads of the columns, and then the cells. */
export function pushColumns(element: usize, branches: usize): void {
  table = branches;
  heads = top;
  for (let column = word(table, Branch.Width); column > 0; column--) push(0);
  if (!isUnsure) addElement(element, table, 0);
}
