/** `--shard K/N`: one part of a file, for a process that cannot talk to those that read the others. */
import fs from 'node:fs';
import { isWholeInput } from '../../automata/analysis/plan.js';
import { XsiftError, usage, type Place } from '../../automata/errors.js';
import { dependsOnSurroundings, whyNotDivisible } from '../../automata/subscriptions/division.js';
import { countCharacters } from '../../automata/values/spans.js';
import { openFile, readRange } from '../../streams/sources/file.js';
import type { NamedInput } from '../search/inputs.js';
import { exhaust, type Steps } from '../search/pipeline.js';
import { InputSearch, readingFor, type Search } from '../search/search.js';
import { whyOneThread } from './eligibility.js';
import { findLayout, guessBoundary, type Layout } from './layout.js';
import { RangeReader, placeAfter } from './range-reader.js';
import type { Supervisor } from './supervisor.js';

const refusal = (reason: string) => usage(`this cannot be split, because ${reason}; run it without --shard`);

/** Counted only when there is something to report, since it reads all that comes before. */
function placeInFile(descriptor: number, { isSingleByte }: Layout, offset: number): Place {
  let place: Place = {};
  for (let from = 0, to; from < offset; from = to) {
    let bytes = readRange(descriptor, from, (to = Math.min(offset, from + (1 << 20))));
    if (bytes.at(-1) === 0x0d && to < offset) [bytes, to] = [bytes.subarray(0, -1), to - 1];
    const lines = bytes.toString('latin1').split(/\r\n?|\n/);
    const { length } = lines[lines.length - 1];
    const column = 1 + (isSingleByte ? length : countCharacters(bytes, bytes.length - length, bytes.length));
    place = placeAfter(place, { line: lines.length, column });
  }
  return place;
}

/** Reads the head with no output, to refuse a query before any shard has printed anything. */
async function requireIndependence(
  search: Search,
  input: NamedInput,
  descriptor: number,
  { head }: Layout,
): Promise<void> {
  const trial = new InputSearch(search, input);
  const reader = new RangeReader(trial, descriptor);
  trial.isMuted = true;
  try {
    await exhaust(reader.readTo(head));
    if (!reader.state) throw refusal(whyNotDivisible(trial.session.matcher) ?? 'its first record could not be found');
  } finally {
    trial.pipeline.close();
  }
}

async function* readShard(supervisor: Supervisor, job: InputSearch, descriptor: number, layout: Layout): Steps {
  const { index, count } = job.request.shard ?? { index: 1, count: 1 };
  const boundary = (shard: number) =>
    shard < count ? guessBoundary(descriptor, layout, Math.floor((layout.size * shard) / count)) : undefined;
  const start = index === 1 ? layout.head : boundary(index - 1);
  const end = boundary(index);
  if (start === undefined) return;
  const reader = new RangeReader(job, descriptor);
  job.isMuted = index > 1;
  yield* reader.readTo(layout.head);
  const { state } = reader;
  // Another group of records could pass or fail where the first does not, and only reading up to it can tell.
  const readsAllBefore = dependsOnSurroundings(job.session.matcher);
  if (readsAllBefore) yield* reader.readTo(start);
  job.isMuted = false;
  if (index > 1) job.forgetMatches();
  if (index > 1 && !readsAllBefore) {
    // Beyond the head's offsets, which count its bytes as UTF-8.
    const offset = Math.max(start, reader.place.offset ?? 0);
    reader.jumpTo(start, { offset });
    supervisor.diagnostics.relocate = (problem) => {
      if ((problem.offset ?? 0) >= offset)
        Object.assign(problem, placeAfter(placeInFile(descriptor, layout, start), problem));
    };
  }
  if (end === undefined) return yield* reader.readToEnd();
  yield* reader.readTo(end);
  if (readsAllBefore || reader.state === state) return;
  const problem = `shard ${index} does not end between two records in the surroundings of the first, as shard ${index + 1} assumes, so the shards are not the whole`;
  throw new XsiftError('io', `${problem}; use --jobs, which can read on instead`, reader.place);
}

export async function runShard(supervisor: Supervisor, search: Search, inputs: readonly NamedInput[]): Promise<void> {
  const { request, plans } = search;
  const [input] = inputs;
  const reason = plans.some(isWholeInput)
    ? 'its value is of the whole input (-c gives a count for each shard)'
    : whyOneThread(request, plans);
  if (reason) throw refusal(reason);
  if (request.hasSeveralInputs || input.path === undefined) throw refusal('a shard is a part of one regular file');
  let descriptor: number | undefined;
  try {
    descriptor = openFile(input.path);
    if (input.size === undefined) throw refusal('it is not a regular file');
    const layout = await findLayout(descriptor, input.size, readingFor(request, input, search.warner));
    if (typeof layout === 'string') throw refusal(layout);
    if (layout) await requireIndependence(search, input, descriptor, layout);
    const job = new InputSearch(search, input, supervisor.signal);
    // With no records to split at, the first shard is the whole.
    const nothing = async function* () {};
    await supervisor.runJob(
      input,
      job,
      layout ? readShard(supervisor, job, descriptor, layout) : request.shard?.index === 1 ? undefined : nothing(),
    );
  } catch (error) {
    if (!(error instanceof XsiftError)) throw error;
    supervisor.diagnostics.error(error, input);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
