/** Puts out one node: its pieces as text, or as a note with cells. */
import { Action, Branch, Cell, Encoding, Mark, NodeType, Piece, Put, Task } from '../../../../automata/programs/instructions';
import { Check, Setting } from '../../../parsers/run-layout';
import { AttributeWord, Word } from '../../../parsers/tape';
import { isSpace, tape, window } from '../state';
import { checkScope } from './checks';
import { pushColumns } from './columns';
import { findText, numberOf, select } from './evaluate';
import { putJson } from './json';
import { putMarkup } from './markup';
import { NODE, firstDefault, keyOf, popTo, push, top, typeOf } from './nodes';
import { spellNumber } from './numbers';
import { SHORT_RECORD, endTagOf, giveUp, isUnsure, setting, warn, word } from './state';
import { append, freeScratch, scratch, setText, textEnd, textOf, textStart } from './texts';
import { endTextCell, needsDisarming, out, put, putCell, putEncoded, rewind } from './writer';

const TRUE: u64 = 0x65757274;
const FALSE: u64 = 0x65736c6166;
const NULL: u64 = 0x6c6c756e;
const APOSTROPHE = memory.data<u8>([0x27]);

/** Writes the text that was found last. */
function putText(piece: usize): void {
  if (needsDisarming(textStart, textEnd, word(piece, Put.Formula))) {
    const base = scratch;
    append(APOSTROPHE, APOSTROPHE + 1);
    append(textStart, textEnd);
    setText(base, scratch);
  }
  putEncoded(textStart, textEnd, word(piece, Put.Encoding));
}

function putNumber(piece: usize, number: f64): void {
  const encoding = <i32>word(piece, Put.Encoding);
  if (encoding === Encoding.Cell) {
    putCell(Cell.Number, 0);
    return put(reinterpret<u64>(number), 8);
  }
  spellNumber(number, word(piece, Put.Extra));
  if (encoding === Encoding.Json) putEncoded(textStart, textEnd, Encoding.Plain);
  else putText(piece);
}

function putFirst(piece: usize, base: usize): void {
  const encoding = <i32>word(piece, Put.Encoding);
  if (top > base + NODE) warn(word(piece, Put.Extra));
  if (top > base) textOf(load<u64>(base));
  else if (encoding === Encoding.Cell) return putCell(Cell.Null, 0);
  else if (encoding === Encoding.Json) return put(NULL, 4);
  else setText(scratch, scratch);
  putText(piece);
}

/** In a table, a list is a cell that holds its JSON. */
function putList(piece: usize, base: usize, numbers: usize): void {
  const encoding = <i32>word(piece, Put.Encoding);
  const start = out;
  const free = scratch;
  if (encoding === Encoding.Cell) putCell(Cell.List, (top - base) / NODE);
  else put(0x5b, 1);
  for (let at = base; at < top && !isUnsure; at += NODE) {
    if (encoding !== Encoding.Cell && at > base) put(0x2c, 1);
    if (numbers) putNumber(piece, numberOf(numbers, load<u64>(at)));
    else {
      textOf(load<u64>(at));
      putEncoded(textStart, textEnd, encoding === Encoding.Cell ? encoding : Encoding.Json);
    }
    freeScratch(free);
  }
  if (encoding === Encoding.Cell) return;
  put(0x5d, 1);
  if (encoding === Encoding.Json) return;
  append(start, out);
  rewind(start);
  putEncoded(free, scratch, encoding);
}

function putFlat(piece: usize, element: usize): void {
  const branches = word(word(piece, Put.Operand), 1);
  const separator: u64 = word(piece, Put.Encoding) === <u32>Encoding.Csv ? 0x2c : 0x09;
  const heads = top;
  const free = scratch;
  pushColumns(element, branches);
  const base = top;
  for (let column: u32 = 0; column < word(branches, Branch.Width) && !isUnsure; column++) {
    let cell = load<usize>(heads + column * NODE);
    if (column > 0 || word(piece, Put.Extra)) put(separator, 1);
    if (!cell) continue;
    if (load<usize>(cell + NODE)) {
      for (; cell; cell = load<usize>(cell + NODE)) push(load<u64>(cell));
      putList(piece, base, 0);
      popTo(base);
    } else {
      textOf(load<u64>(cell));
      putText(piece);
    }
    freeScratch(free);
  }
  popTo(heads);
  put(Mark.FlatRowEnd, 1);
}

function putElement(piece: usize, element: usize, record: usize): void {
  if (word(piece, Put.Encoding) === <u32>Encoding.Cell) {
    const cell = out;
    putCell(Cell.Text, 0);
    putMarkup(element, record, 0, word(piece, Put.Piece) === <u32>Piece.Markup);
    return endTextCell(cell);
  }
  const outside = setting(Setting.OuterPrefixes) | (element === record ? 0 : setting(Setting.OwnPrefixes));
  if (outside || element !== record) checkScope(record, true);
  putMarkup(element, record, outside, true);
}

function hasStructure(element: usize): bool {
  return (word(element, Word.AttributeCount) | word(element, Word.Inside) | <u32>firstDefault(element)) !== 0;
}

function putPieces(action: usize, node: u64, record: usize): void {
  const base = top;
  const free = scratch;
  for (let piece: usize = word(action, Action.FirstPut); piece && !isUnsure; piece = word(piece, Put.Next)) {
    const operand = word(piece, Put.Operand);
    const kind = <i32>word(piece, Put.Piece);
    if (kind === Piece.Text) {
      if (word(piece, Put.Extra) && hasStructure(keyOf(node))) warn(word(piece, Put.Extra));
      findText(operand, node);
      putText(piece);
    } else if (kind === Piece.First || kind === Piece.List) {
      select(operand, node);
      if (kind === Piece.First) putFirst(piece, base);
      else putList(piece, base, word(piece, Put.Extra));
      popTo(base);
    } else if (kind === Piece.Boolean) {
      const holds = numberOf(operand, node) !== 0;
      if (word(piece, Put.Encoding) === <u32>Encoding.Cell) putCell(Cell.Boolean, holds ? 1 : 0);
      else put(holds ? TRUE : FALSE, holds ? 4 : 5);
    } else if (kind === Piece.Number) putNumber(piece, numberOf(operand, node));
    else if (kind === Piece.Json) putJson(keyOf(node), word(piece, Put.Extra));
    else if (kind === Piece.Flat) putFlat(piece, keyOf(node));
    else if (kind === Piece.Nothing) putCell(Cell.Null, 0);
    else putElement(piece, keyOf(node), record);
    freeScratch(free);
  }
}

function startOfAttribute(attribute: usize): usize {
  let at = window + word(attribute, AttributeWord.ValueStart) - 2;
  while (isSpace(load<u8>(at)) || load<u8>(at) === 0x3d) at--;
  while (!isSpace(load<u8>(at - 1))) at--;
  return at;
}

function putPair(first: usize, second: usize): void {
  put((<u64>first) | ((<u64>second) << 32), 8);
}

/** The words of a `Note`. */
function putNote(action: usize, node: u64, record: usize): void {
  const type = typeOf(node);
  const key = keyOf(node);
  const isRecord = key === record;
  const checks = setting(Setting.Checks);
  if (word(action, Action.Task) === <u32>Task.Describe) {
    checkScope(record, !isRecord);
    if (!isRecord && word(action, Action.TakesRecordsOnly)) giveUp();
  }
  if (type === NodeType.Element) {
    putPair(action, word(key, Word.Name) << 2);
    putPair(word(key, Word.Start), word(endTagOf(key), Word.End));
  } else if (type === NodeType.Attribute) {
    // A default has no place, and moves those of the other attributes.
    if (checks & Check.Places && checks & Check.Defaults) return giveUp();
    const start = checks & Check.Defaults ? window : startOfAttribute(<usize>node);
    let from = start;
    // A cut takes the white space before it along.
    while (start > window && word(action, Action.Task) === <u32>Task.Gather && isSpace(load<u8>(from - 1))) from--;
    putPair(action, ((word(<usize>node, AttributeWord.Name) >> 1) << 2) | type);
    putPair(from - window, word(<usize>node, AttributeWord.ValueEnd) + 1);
  } else {
    putPair(action, type);
    putPair(<usize>node - window, 0);
  }
  putPair((endTagOf(record) + SHORT_RECORD - tape) >> 2, isRecord ? 1 : 0);
  putPair((key - tape) >> 2, 0);
}

export function putResult(action: usize, node: u64, record: usize): void {
  if (word(action, Action.Task) !== <u32>Task.Write) putNote(action, node, record);
  putPieces(action, node, record);
}
