/** The expressions of XQuery Update. Each hands its update to the editor, and gives nothing. */
import { namespaceOf } from '../syntax/reader.js';
import type { ExprOf } from '../syntax/tree.js';
import { trimmed } from '../values/casts.js';
import { fail } from '../values/failure.js';
import { EMPTY, describe, isText, joinTexts, textOf, type Item } from '../values/items.js';
import { TreeNode, spellingOf, uriOf } from '../values/nodes.js';
import { miscounted, newNameOf, type Update } from '../values/updates.js';
import type { Code, Compiling, Stage } from './code.js';
import { isNew } from './constructors.js';
import { Content } from './content.js';
import { FIRST_OWN_ORDER } from './runtime.js';
import { watchDouble } from './warnings.js';

const HOLDER = spellingOf('…');

/** All of an update but its target. */
export function compileUpdate(
  compiler: Compiling,
  { action, start, loopStart: rank = start, args, scope, isStrict }: ExprOf<'update'>,
): Code<Update> {
  const { runtime } = compiler;
  if (action === 'delete') return () => ({ action, rank });
  if (action === 'value') {
    const value = compiler.value(args[1]);
    return (frame) => {
      const items = value(frame);
      for (const item of items) watchDouble(runtime, item);
      return { action, rank, text: joinTexts(items, ' ') };
    };
  }
  if (action === 'rename') {
    const name = compiler.atom(args[1], 'a name');
    const namespace = (prefix: string) =>
      prefix === '' ? uriOf('', scope) || (isStrict ? '' : undefined) : namespaceOf(prefix, scope) || undefined;
    return (frame) => {
      const text = name(frame);
      if (text === undefined || !isText(text))
        fail('XPTY0004', `${describe(text === undefined ? EMPTY : [text])} is no name`, 'give a string');
      return { action, rank, name: newNameOf(trimmed(textOf(text)), namespace) };
    };
  }
  const [each, areNew] = [compiler.each(args[1]), isNew(args[1])];
  return (frame) => {
    const content = new Content(new TreeNode('element', HOLDER, '', runtime.reserve(1)), runtime);
    each(frame, (item) => (content.add(item, areNew), true));
    content.flush();
    return { action, rank, content: content.parent };
  };
}

export function updateStage(compiler: Compiling, expr: ExprOf<'update'>): Stage['open'] {
  const [update, { runtime }, { action }] = [compileUpdate(compiler, expr), compiler, expr];
  return (frame, next) => {
    let count = 0;
    const push = (item: Item) => {
      if (!(item instanceof TreeNode) || item.order >= FIRST_OWN_ORDER)
        fail(
          'XUTY0007',
          `${describe([item])} is no node of the input, and only those can be edited`,
          'select it with a path',
        );
      runtime.visit(item);
      if (++count > 1 && action !== 'delete') miscounted(action, 'several');
      runtime.world.update(item, update(frame));
      return true;
    };
    return { push, end: () => (count === 0 && action !== 'delete' ? miscounted(action, 'none') : next.end()) };
  };
}
