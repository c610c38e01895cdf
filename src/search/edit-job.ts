/** One input of a search that copies it with changes, to the output or in place of the file. */
import fs from 'node:fs';
import type { Plan } from '../../automata/analysis/plan.js';
import { XsiftError, usage } from '../../automata/errors.js';
import { LONGEST_SIGNATURE, compressionOf } from '../../streams/decoding/signatures.js';
import { openFile, readRange } from '../../streams/sources/file.js';
import { editsOfFlag } from '../edits/flags.js';
import { Replacement } from '../edits/replacement.js';
import { EditSession, type Edits } from './edit-session.js';
import { unreadable, type NamedInput } from './inputs.js';
import type { Pipeline } from './pipeline.js';
import type { Request } from './request.js';
import { keyOf, readingFor, type Job, type Search } from './search.js';

/** It throws for a bad name or fragment, before any input is opened. */
export function editsOf({ queries, bindings }: Request, plans: readonly Plan[]): Edits[] {
  return plans.map((plan, rank) => {
    const { edit } = queries[rank];
    if (plan.xquery && !plan.xquery.updates)
      throw usage('this XQuery gives results, and makes no edit; run it on its own');
    if (plan.xquery) return plan;
    return edit
      ? editsOfFlag(edit.flag, plan, edit.operand, rank, bindings.namespaces ?? {})
      : [{ plan, change: { action: 'delete', rank }, isExclusion: true }];
  });
}

function isCompressed(path: string): boolean {
  const descriptor = openFile(path);
  try {
    return !!compressionOf(readRange(descriptor, 0, LONGEST_SIGNATURE));
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Each file once. Those that cannot be replaced fail in their turn. */
export function inputsInPlace(inputs: readonly NamedInput[]): NamedInput[] {
  if (inputs.some(({ path, member, failure, url }) => url || (path === undefined && !member && !failure)))
    throw usage('--in-place replaces files, and not standard input or a URL; name a file, or send the output to one');
  const seen = new Set<string>();
  return inputs.flatMap((input) => {
    const { name, path = '', member, size, identity, failure } = input;
    const refused = (what: string, remedy: string) => [
      unreadable(name, usage(`--in-place cannot replace ${what}; ${remedy}`)),
    ];
    if (member) return refused('a member of a zip file', 'unpack it first');
    if (failure || !identity) return [input];
    if (size === undefined) return refused('what is no regular file', 'send the output to a file instead');
    try {
      if (seen.size === seen.add(fs.realpathSync(path)).size) return [];
      return isCompressed(path) ? refused('a compressed file', 'unpack it first, or compress the output') : [input];
    } catch (error) {
      return [error instanceof XsiftError ? unreadable(name, error) : input];
    }
  });
}

export class EditJob implements Job {
  readonly pipeline: Pipeline;
  private readonly session: EditSession;
  private readonly replacement: Replacement | undefined;

  /** `onCounts` hears, for a good input, how many nodes each query has matched. */
  constructor(
    private readonly search: Search,
    edits: readonly Edits[],
    input: NamedInput,
    signal?: AbortSignal,
    private readonly onCounts?: (counts: number[]) => void,
  ) {
    const { request, writer, warner } = search;
    this.replacement = request.inPlace ? new Replacement(input.path ?? '') : undefined;
    const options = { ...readingFor(request, input, warner, signal), mayBeCut: input.isLive };
    this.session = new EditSession(edits, this.replacement ?? writer, options, {
      keepsEncoding: request.report === 'edits' || !!request.inPlace,
      warningsOf: (index) => (warning) => warner.warn(warning, input, keyOf(warning, index)),
    });
    this.pipeline = this.session.pipeline;
  }

  get matches(): number {
    return this.session.counts.reduce((sum, count) => sum + count, 0);
  }

  conclude(): boolean {
    if (this.matches > 0) this.replacement?.commit();
    this.onCounts?.(this.session.counts);
    return this.matches > 0 || this.search.request.report === 'rest';
  }

  close(): void {
    this.replacement?.discard();
  }
}
