/** Edits that make one constant change to each node of a path. They hold no content, so a target may be of any size. */
import type { Plan } from '../../automata/analysis/plan.js';
import { rethrow, usage, type WarningListener } from '../../automata/errors.js';
import type { Frame } from '../../automata/machine/frame.js';
import { after } from '../../automata/pending/operators.js';
import type { Condition } from '../../automata/pending/pending.js';
import type { Matcher } from '../../automata/subscriptions/matcher.js';
import { isSpace } from '../../streams/markup/characters.js';
import type { Change } from './changes.js';
import type { Editor } from './editor.js';
import { checkChange } from './rules.js';

export interface PathEdit {
  readonly plan: Plan;
  readonly change: Change;
  /** It is `--exclude`, which may take away anything. */
  readonly isExclusion?: boolean;
}

/** `onMatch` hears of each node that the edit is made to. */
export function subscribeEdit(
  matcher: Matcher,
  editor: Editor,
  { plan, change, isExclusion }: PathEdit,
  onMatch: () => void,
  onWarning: WarningListener,
): void {
  const { queue } = editor.rewriter;
  const checked = new Set<string>();
  const check = (kind: Frame['kind']) => {
    if (isExclusion && kind === 'namespace')
      throw usage('--exclude cannot leave out a namespace node; select other nodes');
    if (!isExclusion && checked.size < checked.add(kind).size) checkChange(change, kind);
  };
  const onNode = (node: Frame, condition: Condition) => {
    const { kind } = node;
    const place = isExclusion ? undefined : node.place();
    const settle = (holds: boolean) => {
      try {
        if (holds) check(kind);
        if (holds) onMatch();
      } catch (error) {
        subscription.account.fail(Object.assign(error as Error, place));
      }
    };
    after(condition, settle);
    if (kind === 'namespace') return;
    const target = editor.targetOf(node);
    target.place = place;
    target.add(change, condition, kind === 'attribute' ? editor.positionOf(node) : undefined);
  };
  const onRange = (start: number, end: number, placement: 'record' | 'inner' | 'attribute') => {
    const target = queue.addUnlocated(editor.notedTarget(start, end, placement));
    let attribute = placement === 'attribute' ? editor.notedPosition(start) : undefined;
    while (attribute !== undefined && isSpace(editor.copy.byteAt(attribute))) attribute++;
    target.add(change, true, attribute);
    try {
      check(attribute === undefined ? 'element' : 'attribute');
      onMatch();
    } catch (error) {
      subscription.account.fail(Object.assign(error as Error, target.place));
    }
  };
  editor.needsScopes ||= !!change.name || !!change.insertion?.needsScope;
  editor.needsCompleteTags ||= !!change.name;
  const subscription = matcher.subscribe(plan, {
    delivery: { mode: 'nodes', onNode, onRange },
    onWarning,
    onError: rethrow,
  });
}
