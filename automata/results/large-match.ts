/** A decided match that is too large to hold leaves in parts, while it is still open. One at a time can. */
import { XsiftError } from '../errors.js';
import type { Automaton } from '../machine/automaton.js';
import type { Frame } from '../machine/frame.js';
import type { Budget } from '../pending/budget.js';
import type { Candidate } from './candidate.js';
import type { Outlet, ResultOutput } from './outputs.js';

/** Where records may be dropped, an open one is held back until it is this long. */
const RECORD_BYTES = 1 << 20;

export class LargeMatch {
  private begun: Candidate | undefined = undefined;

  constructor(
    private readonly automaton: Automaton,
    private readonly outlet: Outlet,
    private readonly budget: Budget,
  ) {}

  /** `isPressed` says that the budget is spent. */
  passOn(isPressed: boolean): void {
    const { outlet } = this;
    if (this.begun?.gone) this.begun = undefined;
    const candidate = this.begun ?? this.choose(isPressed);
    const recording = candidate?.recording;
    if (!candidate || !recording || candidate.to >= 0 || outlet.ready.length > 0) return;
    const to = this.endOfSettled(candidate, recording.length);
    if (to <= candidate.from) return;
    candidate.to = to;
    try {
      if (!(candidate.owner as ResultOutput).options.inParts?.take(candidate)) return;
    } finally {
      candidate.to = -1;
    }
    this.begun = candidate;
    candidate.from = to;
    let needed = to;
    for (const { candidates } of outlet.busy) {
      let other = candidates.first;
      while (other && (other === candidate || other.recording !== recording)) other = other.later;
      needed = Math.min(needed, other?.from ?? to);
    }
    outlet.recorder.free(recording, needed);
  }

  /** This node is about to be abandoned, with all that is inside it. */
  requireUnwritten({ id, recordedBefore }: Frame): void {
    const { begun } = this;
    if (!begun || begun.gone || begun.to >= 0 || (id > begun.node && recordedBefore >= begun.from)) return;
    const message = 'an element that has been written in part will never end; raise --max-buffer to hold it back';
    throw new XsiftError('truncated', message, this.automaton.node.place());
  }

  private choose(isPressed: boolean): Candidate | undefined {
    let chosen: Candidate | undefined;
    for (const { options, candidates } of this.outlet.busy) {
      const { first } = candidates;
      if (!options.inParts || !first?.isWhole || first.open > 1 || first.to >= 0) continue;
      const size = (first.recording?.length ?? 0) - first.from;
      const isLarge = size >= Math.min(options.inParts.fromBytes, isPressed ? this.budget.limit / 2 : Infinity);
      if (isLarge && first.node < (chosen?.node ?? Infinity)) chosen = first;
    }
    return chosen;
  }

  private endOfSettled(candidate: Candidate, length: number): number {
    const { automaton } = this;
    const most = Math.min(RECORD_BYTES, this.budget.limit / 4);
    const mayBeDropped = ({ id, recordedBefore }: Frame) => id > candidate.node && length - recordedBefore < most;
    const record = automaton.lossy ? [...automaton.openFrames(), automaton.node].find(mayBeDropped) : undefined;
    return record?.recordedBefore ?? length;
  }
}
