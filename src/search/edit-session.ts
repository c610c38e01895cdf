/** Edits on one input: a session with an editor in front of its automaton. */
import type { Plan } from '../../automata/analysis/plan.js';
import { rethrow, usage, type WarningListener } from '../../automata/errors.js';
import type { Task } from '../../streams/task.js';
import { recovers } from '../../streams/options.js';
import { Editor } from '../edits/editor.js';
import edits from '../edits/on-demand.cjs';
import type { ByteWriter } from '../edits/output.js';
import { subscribeEdit, type PathEdit } from '../edits/path-edits.js';
import type { Updates } from '../edits/updates.js';
import type { Pipeline } from './pipeline.js';
import { Session, type SessionOptions } from './session.js';

/** An XQuery that updates, or what one flag does. */
export type Edits = Plan | readonly PathEdit[];

export interface EditSettings {
  readonly keepsEncoding: boolean;
  /** For the warnings of the edits at this index. */
  warningsOf(index: number): WarningListener;
}

export class EditSession {
  readonly pipeline: Pipeline;
  /** By the index of the edits. */
  private readonly counters: { matches: number }[];

  constructor(
    all: readonly Edits[],
    writer: ByteWriter,
    options: SessionOptions,
    { keepsEncoding, warningsOf }: EditSettings,
  ) {
    const onlyExcludes = all.flat().every((each) => 'isExclusion' in each);
    if (options.xinclude && !onlyExcludes)
      throw usage('an edit changes one document, and --xinclude makes one of many; edit each file on its own');
    const countRoots = onlyExcludes ? undefined : () => this.pipeline.reader.reading.roots;
    const updates: Updates[] = [];
    let editor!: Editor;
    function* afterEnd(): Task {
      for (const each of updates) each.finish();
      yield* editor.finish();
    }
    const session = new Session(
      { ...options, isFixed: true, afterEnd, onPause: () => editor.pause(updates.some(({ mayFail }) => mayFail)) },
      (matcher) =>
        (editor = new Editor(matcher, writer, {
          recovers: recovers(options),
          isLive: !!options.live,
          // Text has no encoding to keep.
          keepsEncoding: () => keepsEncoding && !this.pipeline.reader.isText,
          countRoots,
        })),
    );
    const { matcher } = session;
    this.pipeline = session.pipeline;
    try {
      this.counters = all.map((each, index) => {
        const onWarning = warningsOf(index);
        if (!('expr' in each)) {
          const counter = { matches: 0 };
          for (const edit of each) subscribeEdit(matcher, editor, edit, () => counter.matches++, onWarning);
          return counter;
        }
        const editing = new (edits.updates().Updates)(matcher, editor, each, onWarning);
        updates.push(editing);
        session.startXQuery(each, { json: {}, editing, onResult() {}, onWarning, onError: rethrow });
        return editing;
      });
    } catch (error) {
      this.pipeline.close();
      throw error;
    }
  }

  /** How many nodes each of the edits has been made to. */
  get counts(): number[] {
    return this.counters.map(({ matches }) => matches);
  }
}
