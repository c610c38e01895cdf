import type { Place } from '../../automata/errors.js';
import { addFindings, stateOf, type Findings } from '../../automata/subscriptions/division.js';
import { chunksOfFile } from '../../streams/sources/file.js';
import { drive, type Steps } from '../search/pipeline.js';
import type { InputSearch } from '../search/search.js';

/** A search that reads a file range by range, and can tell whether it stands between two records. */
export class RangeReader {
  /** The next byte to read. */
  position = 0;
  /** At a true boundary with nothing undecided: all that the rest depends on. Else nothing. */
  state: string | undefined = undefined;
  private stateOfReader: string | undefined = undefined;

  constructor(
    readonly search: InputSearch,
    private readonly descriptor: number,
  ) {}

  get place(): Place {
    return this.search.pipeline.reader.place;
  }

  /** Reads up to a boundary, and its `<` too, which settles what a parser was holding back. */
  async *readTo(boundary: number): Steps {
    const { pipeline } = this.search;
    if (boundary < this.position) return;
    yield* drive(pipeline.writeAll(chunksOfFile(this.descriptor, [this.position, boundary + 1])));
    const reading = (this.stateOfReader = pipeline.reader.stopBeforeTag());
    this.refreshState();
    this.position = reading ? boundary : boundary + 1;
    if (reading) pipeline.bytesRead--;
    yield;
  }

  async *readToEnd(): Steps {
    const { pipeline } = this.search;
    yield* drive(pipeline.writeAll(chunksOfFile(this.descriptor, [this.position, Infinity])));
    yield* drive(pipeline.end());
  }

  /** Goes on at another boundary, in the same state. */
  jumpTo(boundary: number, place: Place): void {
    this.position = boundary;
    this.search.pipeline.reader.window.jumpTo(place);
  }

  /** Takes in what another reader found, from the same state. */
  addFindings(findings: Findings): void {
    addFindings(this.search.session.matcher, findings);
    this.refreshState();
  }

  private refreshState(): void {
    const matching = this.stateOfReader && stateOf(this.search.session.matcher);
    this.state = matching && this.stateOfReader + matching;
  }
}

/** The place that lies `distance` after `start`, where `distance` is counted from line 1, column 1. */
export function placeAfter(start: Place, distance: Place): Place {
  const { line = 1, column = 1 } = distance;
  return { line: (start.line ?? 1) + line - 1, column: line > 1 ? column : (start.column ?? 1) + column - 1 };
}
