/** Joins an XQuery that updates to the editor. A node of a feed has its position in the copy as its order. */
import type { Plan } from '../../automata/analysis/plan.js';
import { rethrow, type Place, type WarningListener } from '../../automata/errors.js';
import type { NamespaceScope } from '../../automata/events.js';
import type { Anchors } from '../../automata/results/candidate.js';
import type { Matcher } from '../../automata/subscriptions/matcher.js';
import type { PathUpdate } from '../../automata/xquery/planning/path-updates.js';
import { xqueryOf, type FeedPlan } from '../../automata/xquery/planning/plan.js';
import { contains, isClosed, reaches } from '../../automata/xquery/syntax/facts.js';
import type { Extent, TreeNode } from '../../automata/xquery/values/nodes.js';
import { miscounted, type Update } from '../../automata/xquery/values/updates.js';
import type { Anchor, Editing } from '../xquery/editing.js';
import { markupOf } from '../xquery/serializer.js';
import {
  Piece,
  Target,
  Value,
  requireCharacters,
  type Change,
  type Insertion,
  type TargetKind,
  type Wait,
} from './changes.js';
import type { Editor } from './editor.js';
import { subscribeEdit } from './path-edits.js';
import { checkChange } from './rules.js';

const CHANGE_BYTES = 512;
/** The edits of the records in one window come together, and are charged only if they outlast it. */
const WINDOW_EDIT_BYTES = 64 << 20;

/** What comes from an input whole has been checked there. */
function requireCharactersIn(node: TreeNode): void {
  if (node.unparsed) return;
  if (node.kind !== 'element') return void requireCharacters(node.text);
  for (const inner of [node.attributes, node.children]) inner.forEach(requireCharactersIn);
}

/** The attributes and children of an element that only holds them. */
class Nodes implements Insertion {
  readonly attributes;
  readonly elements: number;
  readonly hasText: boolean;
  readonly isEmpty: boolean;
  readonly needsScope: boolean;
  private last: { scope: NamespaceScope; piece: Piece } | undefined = undefined;

  constructor(private readonly holder: TreeNode) {
    const { attributes, children } = holder;
    this.attributes = attributes.map(({ name, uri, text }) => ({
      name: { spelling: name, uri },
      value: new Value(text),
    }));
    this.elements = children.filter(({ kind }) => kind === 'element').length;
    // A carriage return is written as a reference.
    this.hasText = children.some((child) => child.kind === 'text' && /[^ \t\n]/.test(child.text));
    this.isEmpty = children.length === 0;
    this.needsScope = this.elements + attributes.length > 0;
    children.forEach(requireCharactersIn);
  }

  markupIn(scope: NamespaceScope): Piece {
    if (this.last?.scope !== scope)
      this.last = { scope, piece: new Piece(this.holder.children.map((child) => markupOf(child, scope)).join('')) };
    return this.last.piece;
  }
}

function changeOf({ action, rank, content, text, name }: Update): Change {
  const weight = CHANGE_BYTES + (content?.weight ?? 2 * (text?.length ?? 0));
  return {
    action,
    rank,
    weight,
    name,
    insertion: content && new Nodes(content),
    value: text === undefined ? undefined : new Value(text),
  };
}

class TargetAnchor implements Anchor {
  constructor(
    readonly target: Target,
    readonly position: number,
    private readonly wait: Wait | undefined,
  ) {}

  get end(): number {
    return this.target.end;
  }

  get scope(): NamespaceScope {
    return this.target.scope;
  }

  get isTopLevel(): boolean {
    return this.target.isTopLevel;
  }

  release(): void {
    if (this.wait) this.wait.isOver = true;
  }
}

export class Updates implements Editing {
  /** How many nodes have been given a change. */
  matches = 0;
  /** The updates that must have exactly one target, and have had none yet. */
  private readonly unmatched = new Set<Update>();
  private readonly endsWithWork: boolean;
  /** The root's markup lacks what lies between its children. For each such stretch: where it is lacking, and how much by then. */
  private readonly gaps: { at: number; missing: number }[] = [];

  constructor(
    private readonly matcher: Matcher,
    private readonly editor: Editor,
    plan: Plan,
    private readonly onWarning: WarningListener,
  ) {
    const { feeds, body } = xqueryOf(plan);
    this.endsWithWork =
      reaches(body, (part) => part.type === 'update' && part.action !== 'delete' && isClosed(part.args[0])) ||
      contains(body, ({ type }) => type === 'update');
    const edited = feeds.filter(({ need }) => need.editedFrom);
    editor.needsScopes ||= edited.length > 0;
    editor.needsCompleteTags ||= edited.length > 0;
    editor.allowsPrograms &&= !edited.some(({ isOfLeaves }) => isOfLeaves);
    if (edited.some(({ need }) => need.isWhole)) editor.onBetween = (start, length) => this.noteGap(start, length);
  }

  /** If the input ended here. */
  get mayFail(): boolean {
    return this.unmatched.size > 0 || this.endsWithWork;
  }

  anchorsFor({ need, keepsTargets }: FeedPlan): Anchors {
    const { editor } = this;
    const waitOf = (): Wait => ({ action: 'wait', isForEnd: need.editedFrom === 'end', isOver: false });
    return {
      ofNode(node, condition) {
        const [target, wait] = [editor.targetOf(node), waitOf()];
        target.place = node.place();
        target.add(wait, condition);
        return new TargetAnchor(target, node.kind === 'attribute' ? editor.positionOf(node) : target.start, wait);
      },
      ofNoted(start, end, placement) {
        const target = editor.notedTarget(start, end, placement);
        // Otherwise its edits are made before anything more is written.
        const wait = keepsTargets ? waitOf() : undefined;
        if (wait) editor.rewriter.queue.addUnlocated(target).add(wait);
        return new TargetAnchor(target, editor.notedPosition(start), wait);
      },
    };
  }

  update(node: TreeNode, update: Update): void {
    const { copy, rewriter } = this.editor;
    const { kind, extent } = node;
    const change = changeOf(update);
    checkChange(change, kind);
    const isInRoot = node.top.kind === 'root';
    const inCopy = (order: number) => order - 1 + (isInRoot ? this.missingBefore(order - 1) : 0);
    const position = inCopy(node.order);
    const start = kind === 'attribute' ? copy.tagStartAt(position) : position;
    let target = start < copy.start || kind === 'element' ? rewriter.begunAt(start) : undefined;
    // Only the editor's own target will learn where an open element ends.
    if (kind === 'element' && extent?.end === Infinity) target ??= (extent as TargetAnchor).target;
    if (!target) {
      const { end, scope, isTopLevel } = extent as Extent;
      target = rewriter.queue.addUnlocated(
        new Target(kind === 'attribute' ? 'element' : (kind as TargetKind), start, scope, isTopLevel),
      );
      target.end = kind === 'attribute' ? start + 1 : node.parent ? inCopy(end - 1) + 1 : end;
      target.locateBy((node.top.extent as TargetAnchor).target, 0);
    }
    rewriter.queue.weight += change.weight ?? 0;
    const { budget } = this.matcher;
    if (rewriter.queue.heldBytes > budget.limit + WINDOW_EDIT_BYTES)
      throw budget.exceeded('the edits that wait to be made');
    target.add(change, true, kind === 'attribute' ? position : undefined);
    this.matches++;
  }

  updateAll({ path: plan, isSingle, guards }: PathUpdate<Plan>, update: Update): void {
    const { matcher, editor, onWarning } = this;
    const ownWarnings: WarningListener = (warning) => warning.code === 'similar-name' && onWarning(warning);
    const onMatch = () => {
      this.matches++;
      if (isSingle && !this.unmatched.delete(update)) miscounted(update.action, 'several');
    };
    subscribeEdit(matcher, editor, { plan, change: { ...changeOf(update), weight: 0 } }, onMatch, ownWarnings);
    if (isSingle) this.unmatched.add(update);
    for (const [how, guarding] of guards) {
      const onResult = (result: { place?(): Place | undefined }) => miscounted(update.action, how, result.place?.());
      matcher.subscribe(guarding, {
        delivery: { mode: 'results', capture: 'nothing', order: 'close', places: 'on demand', onResult },
        onWarning() {},
        onError: rethrow,
      });
    }
  }

  /** The input has ended well. */
  finish(): void {
    for (const { action } of this.unmatched) miscounted(action, 'none');
  }

  private noteGap(start: number, length: number): void {
    const before = this.gaps.at(-1)?.missing ?? 0;
    this.gaps.push({ at: start - before, missing: before + length });
  }

  private missingBefore(position: number): number {
    const { gaps } = this;
    let [low, high] = [0, gaps.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (gaps[middle].at <= position) low = middle + 1;
      else high = middle;
    }
    return gaps[low - 1]?.missing ?? 0;
  }
}
