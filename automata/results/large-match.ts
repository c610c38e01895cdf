/** A decided match that is too large to hold leaves in parts, while it is still open. One at a time can be written out. */
import { XsiftError } from '../errors.js';
import type { Automaton } from '../machine/automaton.js';
import type { Frame } from '../machine/frame.js';
import type { Budget } from '../pending/budget.js';
import type { Candidate } from './candidate.js';
import type { Outlet, ResultOutput } from './outputs.js';

/** Where records may be dropped, an open one is held back until it is this long. */
const RECORD_BYTES = 1 << 20;

const isPrivate = ({ owner }: Candidate) => !!(owner as ResultOutput).options.inParts?.isPrivate;

export class LargeMatch {
  private readonly begun = new Set<Candidate>();

  constructor(
    private readonly automaton: Automaton,
    private readonly outlet: Outlet,
    private readonly budget: Budget,
  ) {}

  /** `isPressed` says that the budget is spent. */
  passOn(isPressed: boolean): void {
    const { begun, outlet } = this;
    for (const candidate of begun) if (candidate.gone) begun.delete(candidate);
    if (outlet.ready.length > 0) return;
    for (const candidate of [...begun, ...this.choose(isPressed)]) this.passOnPartOf(candidate);
  }

  /** This node is about to be abandoned, with all that is inside it. */
  requireUnwritten({ id, recordedBefore }: Frame): void {
    for (const begun of this.begun) {
      if (begun.gone || begun.to >= 0 || (id > begun.node ? recordedBefore >= begun.from : isPrivate(begun))) continue;
      const message = 'an element that has been passed on in part will never end; raise --max-buffer to hold it back';
      throw new XsiftError('truncated', message, this.automaton.node.place());
    }
  }

  private passOnPartOf(candidate: Candidate): void {
    const { outlet } = this;
    const { recording } = candidate;
    if (!recording || candidate.to >= 0) return;
    const to = this.endOfSettled(candidate, recording.length);
    if (to <= candidate.from) return;
    candidate.to = to;
    try {
      if (!(candidate.owner as ResultOutput).options.inParts?.take(candidate)) return;
    } finally {
      candidate.to = -1;
    }
    this.begun.add(candidate);
    candidate.from = to;
    let needed = to;
    for (const { candidates } of outlet.busy) {
      for (let other = candidates.first; other; other = other.later) {
        if (other.recording !== recording) continue;
        needed = Math.min(needed, other.from);
        // Only one that has begun can be ahead of those after it.
        if (!this.begun.has(other)) break;
      }
    }
    outlet.recorder.free(recording, needed);
  }

  private choose(isPressed: boolean): Candidate[] {
    const large: Candidate[] = [];
    for (const { options, candidates } of this.outlet.busy) {
      const { first } = candidates;
      if (!options.inParts || !first?.isWhole || first.open > 1 || first.to >= 0 || this.begun.has(first)) continue;
      const size = (first.recording?.length ?? 0) - first.from;
      if (size >= Math.min(options.inParts.fromBytes, isPressed ? this.budget.limit / 2 : Infinity)) large.push(first);
    }
    const written = [...this.begun].every(isPrivate) ? large.filter((each) => !isPrivate(each)) : [];
    return [...large.filter(isPrivate), ...written.sort((a, b) => a.node - b.node).slice(0, 1)];
  }

  private endOfSettled(candidate: Candidate, length: number): number {
    const { automaton } = this;
    const most = Math.min(RECORD_BYTES, this.budget.limit / 4);
    const mayBeDropped = ({ id, recordedBefore }: Frame) => id > candidate.node && length - recordedBefore < most;
    const record = automaton.lossy ? [...automaton.openFrames(), automaton.node].find(mayBeDropped) : undefined;
    return record?.recordedBefore ?? length;
  }
}
