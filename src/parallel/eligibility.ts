/** When a search may be divided. */
import fs from 'node:fs';
import type { Plan } from '../../automata/analysis/plan.js';
import { whyNeverSplit } from '../../automata/explanation/explain.js';
import { suitsPrograms } from '../../automata/subscriptions/strategy.js';
import { isJsonList, isTable } from '../formats/style.js';
import type { NamedInput } from '../search/inputs.js';
import type { Request } from '../search/request.js';

/** Below this, few queries take long enough for a thread to pay. */
export const LARGE_INPUT_BYTES = 64 << 20;
/** The same for those that a record program runs. Merely finding the records would cost them a twentieth. */
const LARGE_FOR_PROGRAMS_BYTES = 320 << 20;
/** From here on, any query takes long enough. */
export const HUGE_INPUT_BYTES = 640 << 20;
const MOST_AUTOMATIC_THREADS = 8;
const MOST_THREADS = 64;
/** The scanner's guard regions, and a heap and code range beside them. */
const ADDRESS_SPACE_PER_THREAD = 12 * 2 ** 30;

/** Under `ulimit -v`, V8 aborts the whole process if a worker cannot reserve what it needs. */
function threadsThatFit(): number {
  try {
    const limit = /^Max address space +(\d+)/m.exec(fs.readFileSync('/proc/self/limits', 'latin1'))?.[1];
    return Math.max(1, Math.floor(Number(limit ?? Infinity) / ADDRESS_SPACE_PER_THREAD));
  } catch {
    // Only Linux both has this file and enforces the limit.
    return Infinity;
  }
}

/** Why all the output must be made in one place. */
function whyOneWriter({ style, report, inPlace }: Request, plans: readonly Plan[]): string | undefined {
  if (report === 'edits' || inPlace) return 'an edit copies the input in order';
  if (isTable(style) && plans.some((plan) => plan.xquery?.givesRows)) return 'the first map names the columns';
  if (style.split) return '--split fills its files in order';
  if (style.flatten) return '--flatten finds the columns in order';
  return style.pretty && isJsonList(style) ? '--pretty indents one JSON document' : undefined;
}

/** Why one file cannot be split into ranges, whatever is in it. */
export function whyOneThread(request: Request, plans: readonly Plan[]): string | undefined {
  const { reading, report, maxCount } = request;
  if (maxCount < Infinity || report === 'status' || report === 'names' || plans.some((plan) => plan.stopsEarly))
    return 'it stops reading early';
  if (report === 'rest') return '--exclude copies the input in order';
  if (reading.recover) return '--recover learns the records as it reads';
  if (reading.xinclude) return '--xinclude makes one document of many files';
  return whyOneWriter(request, plans) ?? plans.map(whyNeverSplit).find(Boolean);
}

export function threadsFor(request: Request, plans: readonly Plan[], inputs: readonly NamedInput[]): number {
  const { jobs, report } = request;
  if (inputs.some(({ isLive }) => isLive) || report === 'status' || whyOneWriter(request, plans)) return 1;
  if (inputs.length === 1 && (inputs[0].member || whyOneThread(request, plans))) return 1;
  const bytes = inputs.reduce((sum, { size = 0 }) => sum + size, 0);
  if (jobs === 1 || bytes < (jobs === undefined ? LARGE_INPUT_BYTES : 1)) return 1;
  const isQuick = () => request.reading.parser !== 'saxes' && !plans[0].xquery && suitsPrograms(plans);
  if (jobs === undefined && bytes < LARGE_FOR_PROGRAMS_BYTES && isQuick()) return 1;
  const wanted = jobs ?? Math.min(process.getBuiltinModule('node:os').availableParallelism(), MOST_AUTOMATIC_THREADS);
  return Math.min(wanted, MOST_THREADS, threadsThatFit());
}
