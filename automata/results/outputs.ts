/** The sinks at the ends of queries. */
import { Queue } from '../collections/queue.js';
import { Count } from '../folds/count.js';
import type { FoldContext } from '../folds/fold.js';
import { NodeFold } from '../folds/node-fold.js';
import { SOLE_FOCUS, type Evaluator, type Positions } from '../folds/positions.js';
import type { Frame } from '../machine/frame.js';
import type { Closer } from '../machine/sinks.js';
import { CANDIDATE_BYTES } from '../pending/budget.js';
import type { Condition } from '../pending/pending.js';
import { Candidate, Slot, type Anchors, type CandidateOwner, type FieldValue, type Result } from './candidate.js';
import type { Recorder } from './recorder.js';

/** Takes a decided match piece by piece while it is open. The result that comes in the end has only the rest. */
export interface PartTaker {
  /** From this size on, even if the budget could hold more. */
  readonly fromBytes: number;
  /** It writes no part out, so it may take one match while others are taken, and can give up one that never ends. */
  readonly isPrivate?: boolean;
  /** Returns false to leave the match where it is. */
  take(part: Result): boolean;
}

export interface ResultOptions {
  /** How much of a node's markup or text to keep. */
  readonly capture: 'content' | 'start-tag' | 'nothing';
  readonly order: 'close' | 'document';
  /** Whether to find the line and the offset of each match. */
  readonly places: boolean | 'on demand';
  readonly ancestors?: boolean;
  readonly inParts?: PartTaker;
  /** Where only start tags are kept, a match can count as closed sooner, so that it holds up nothing inside it. */
  readonly closes?: 'at once' | 'at an inner match';
  readonly anchors?: Anchors;
}

/** What a result is made of, beside the node. */
export interface ResultParts {
  readonly stringValue: Evaluator<string>;
  /** The last step of a path that gives values. */
  readonly item: Evaluator<FieldValue> | undefined;
  readonly fields: readonly Evaluator<FieldValue>[];
  readonly positions: Positions | undefined;
}

/** What all the outputs of one automaton share. */
export interface Outlet {
  readonly recorder: Recorder;
  /** The candidates that this event has decided. */
  readonly ready: Candidate[];
  turns: number;
  /** The outputs that have candidates. */
  readonly busy: Set<ResultOutput>;
}

/** An output is part of its subscription, not of what the input makes it hold, and it takes from the whole input. */
const OUTPUT_BYTES = 0;

export class ResultOutput extends NodeFold implements CandidateOwner {
  override readonly contextNode = 0;
  /** In document order. */
  readonly candidates = new Queue<Candidate>();
  private lastReleased: Candidate | undefined = undefined;
  /** It is in `outlet.busy`, which is swept now and then, rather than changed for each candidate. */
  isListed = false;

  constructor(
    context: FoldContext,
    private readonly outlet: Outlet,
    readonly options: ResultOptions,
    private readonly parts: ResultParts,
    readonly onResult: (result: Result) => void,
  ) {
    super(context, OUTPUT_BYTES);
    this.feeders = 1;
  }

  /** The matcher has dropped the candidates. */
  forget(fromNode: number): void {
    this.parts.positions?.forget(fromNode);
  }

  override stateAtBoundary(): string | undefined {
    return this.parts.positions ? undefined : 'results';
  }

  protected take(condition: Condition): void {
    const { node, isPast } = this.automaton;
    if (isPast) return;
    const { item, fields, positions } = this.parts;
    const focus = positions?.next(condition) ?? SOLE_FOCUS;
    if (this.options.closes) this.candidates.last?.close(true);
    const candidate = new Candidate(this, item ? 'value' : node.kind, node.id);
    this.candidates.push(candidate);
    candidate.hold(CANDIDATE_BYTES);
    if (!this.isListed) this.outlet.busy.add(this);
    this.isListed = true;
    if (this.options.places === 'on demand') candidate.located = node.markup()?.place();
    else if (this.options.places) locate(candidate, node);
    candidate.anchor = this.options.anchors?.ofNode(node, condition);
    if (this.options.ancestors) candidate.hold((candidate.parent = node.parent?.lineage())?.startTag.length ?? 0);
    if (item) {
      candidate.expect(Slot.Value, item(focus));
    } else {
      candidate.open++;
      this.describe(candidate, node);
      node.closers.push(candidate);
    }
    if (fields.length > 0) candidate.fields = fields.map(() => null);
    for (let slot = 0; slot < fields.length; slot++) candidate.expect(slot, fields[slot](focus));
    if (condition !== true) candidate.expect(Slot.Condition, condition);
    if (this.options.closes === 'at once') candidate.close(true);
    if (!candidate.gone) candidate.progress();
  }

  closed(candidate: Candidate): void {
    candidate.turn = ++this.outlet.turns;
    if (!candidate.recording || candidate.to >= 0) return;
    candidate.to = candidate.recording.length;
    this.outlet.recorder.stop();
  }

  decided(candidate: Candidate): void {
    if (this.options.order === 'document') return this.releaseInOrder();
    if (candidate.turn === 0) candidate.turn = ++this.outlet.turns;
    this.outlet.ready.push(candidate);
  }

  /** Forgets a candidate, whether it has come out or never will. */
  drop(candidate: Candidate): void {
    if (candidate.gone) return;
    candidate.gone = true;
    if (candidate === this.lastReleased) this.lastReleased = candidate.earlier;
    this.candidates.remove(candidate);
    candidate.hold(-candidate.bytes);
    candidate.stopWaiting();
    if (candidate.recording) {
      if (candidate.to < 0) this.outlet.recorder.stop();
      this.outlet.recorder.drop(candidate.recording);
    }
    if (this.options.order === 'document') this.releaseInOrder();
  }

  dropFrom(node: number): void {
    const { candidates } = this;
    while (candidates.last && candidates.last.node >= node) this.drop(candidates.last);
  }

  /** The input has failed: what was only waiting for its turn comes out, and the rest never will. */
  dropUndecided(): void {
    for (let candidate = this.candidates.last; candidate;) {
      const { earlier } = candidate;
      if (candidate.open > 0) this.drop(candidate);
      candidate = earlier;
    }
  }

  /** How much of the recordings is kept for its sake. Nested candidates share theirs. */
  recordedBytes(): number {
    let bytes = 0;
    for (let each = this.candidates.first; each; each = each.later) {
      if (each.recording !== each.earlier?.recording)
        bytes += (each.recording?.length ?? 0) - Math.min(each.from, each.recording?.freed || Infinity);
    }
    return bytes;
  }

  protected override exhausted(): void {
    this.parts.positions?.close();
  }

  private releaseInOrder(): void {
    let next = this.lastReleased ? this.lastReleased.later : this.candidates.first;
    for (; next?.open === 0; next = next.later) {
      next.turn = ++this.outlet.turns;
      this.outlet.ready.push((this.lastReleased = next));
    }
  }

  private describe(candidate: Candidate, node: Frame): void {
    const { capture } = this.options;
    const { recorder } = this.outlet;
    if (capture === 'nothing') return;
    candidate.name = node.name;
    candidate.localName = node.localName;
    candidate.uri = node.uri;
    candidate.outerScope = node.parent?.tag?.scope;
    if (node.isOnTag || (node.kind === 'text' && capture === 'content')) {
      candidate.expect(Slot.Value, this.parts.stringValue(SOLE_FOCUS));
    } else if (capture === 'content') {
      candidate.isWhole = true;
      candidate.recording = recorder.start();
      candidate.from = candidate.recording.length;
    } else if (node.tag) {
      candidate.recording = recorder.keep(node.tag);
      candidate.to = candidate.recording.length;
    }
  }
}

function locate(candidate: Candidate, node: Frame): void {
  const markup = node.markup();
  candidate.baseURI = markup?.baseURI ?? '';
  candidate.offset = markup?.offset() ?? 0;
  candidate.line = markup?.line() ?? 1;
}

/** Counts matches as they close, with no candidates: those that wait for one condition are one counter. */
export class CountOutput extends Count implements Closer {
  override readonly contextNode = 0;
  override feeders = 1;

  close(whole: boolean): void {
    if (whole) this.include(true);
  }

  protected override take(condition: Condition): void {
    const closer = condition === true ? this : { close: (whole: boolean) => whole && this.include(condition) };
    this.automaton.node.closers.push(closer);
  }
}

/** Tells of each node as it starts, with the condition under which it is a match. */
export class NodeOutput extends NodeFold {
  override readonly contextNode = 0;
  override feeders = 1;

  constructor(
    context: FoldContext,
    private readonly onNode: (node: Frame, condition: Condition) => void,
  ) {
    super(context, OUTPUT_BYTES);
  }

  /** It keeps nothing. Its subscriber hears of a dropped record from the reader. */
  forget(): void {}

  protected take(condition: Condition): void {
    this.onNode(this.automaton.node, condition);
  }
}
