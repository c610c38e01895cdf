/** What XQuery Update does to one node. */
import { XsiftError, excerpt, type Place } from '../../errors.js';
import { isNCName } from '../../values/names.js';
import { fail } from './failure.js';
import { spellingOf, type Spelling, type TreeNode } from './nodes.js';

/** The first five insert. `value` is "replace value of". */
export type Action = 'before' | 'after' | 'first' | 'into' | 'last' | 'replace' | 'value' | 'rename' | 'delete';

/** Without a URI, it is written as it is, and takes the namespace of its place. */
export interface NewName {
  readonly spelling: Spelling;
  readonly uri: string | undefined;
  /** That of an element, if the name has no prefix. */
  readonly defaultUri?: string;
}

export interface Update {
  readonly action: Action;
  /** Its place in the query. Those of one loop have the same, and keep the order in which they are made. */
  readonly rank: number;
  /** An element that only holds the new attributes and nodes. */
  readonly content?: TreeNode;
  readonly text?: string;
  readonly name?: NewName;
}

/** `uriOf` gives the namespace of a prefix, or of none, where one is known. */
export function newNameOf(text: string, uriOf: (prefix: string) => string | undefined): NewName {
  const spelling = spellingOf(text);
  const { prefix, local } = spelling;
  if (!isNCName(local) || (prefix !== '' && !isNCName(prefix)) || prefix === 'xmlns')
    fail('XQDY0074', `${excerpt(text)} is no name`, 'begin it with a letter, and leave out spaces');
  return prefix === '' ? { spelling, uri: undefined, defaultUri: uriOf('') } : { spelling, uri: uriOf(prefix) };
}

const WORDS: Partial<Record<Action, [deed: string, code: string]>> = {
  replace: ['replace', 'XUTY0008'],
  value: ['replace value of', 'XUTY0008'],
  rename: ['rename', 'XUTY0012'],
};

/** All but `delete` take exactly one node. */
export function miscounted(action: Action, how: 'none' | 'several', place?: Place): never {
  const [deed, code] = WORDS[action] ?? ['insert', action === 'before' || action === 'after' ? 'XUTY0006' : 'XUTY0005'];
  const problem = `"${deed}" takes one node, and was given ${how} (${how === 'none' ? 'XUDY0027' : code})`;
  const loop = `write for $n in PATH return ${deed} …`;
  const remedy = how === 'none' ? `correct its path, or if it may match nothing, ${loop}` : `to edit each, ${loop}`;
  throw new XsiftError('dynamic', `${problem}; ${remedy}`, place);
}
