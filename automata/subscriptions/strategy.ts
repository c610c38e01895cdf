/**
 * The one place that chooses how a query runs. The folds can answer anything. A record program serves a few queries on
 * the records that lie whole in the reader's window, and an index serves many that differ only in their constants.
 */
import { findNodePath, type Plan } from '../analysis/plan.js';
import { compileProgram, type Wish } from '../programs/actions.js';
import { Task } from '../programs/instructions.js';
import type { Goal, RecordProgram } from '../programs/program.js';

/** Tests turn each shortcut off, to compare it with the folds alone. */
export interface Switches {
  readonly programs?: boolean;
  readonly index?: boolean;
}

/** A program tries each query on each record, so beyond this the shared automaton is quicker. */
const MOST_QUERIES_IN_A_PROGRAM = 32;
/** With fewer subscriptions than this, each runs alone and drops its candidates as early as it can. */
const FEWEST_FOR_AN_INDEX = 8;
/** Each group looks at every record. Beyond this, the shared automaton finds the attribute for all at once. */
export const MOST_ATTRIBUTE_GROUPS = 8;
/** A program charges nothing for a record, so with less than this, whether a record fits would depend on the path. */
const LEAST_BUDGET = 1 << 20;

export const usesIndex = (subscriptions: number, { index = true }: Switches): boolean =>
  index && subscriptions >= FEWEST_FOR_AN_INDEX;

export function whyNoProgram(queries: number, budget: number, { programs = true }: Switches): string | undefined {
  if (!programs) return 'the input is read by saxes';
  if (queries > MOST_QUERIES_IN_A_PROGRAM) return `there are more than ${MOST_QUERIES_IN_A_PROGRAM} queries`;
  return budget < LEAST_BUDGET ? '--max-buffer is less than 1M' : undefined;
}

/** By the first plan. Each of many small inputs has a matcher of its own, and they all want the same program. */
const compiled = new WeakMap<Plan, { wishes: readonly Wish[]; program: RecordProgram | undefined }>();

const isSameGoal = (first: Goal, second: Goal) =>
  Object.entries(first).every(([key, value]) => second[key as keyof Goal] === value);

export function programFor(wishes: readonly Wish[]): RecordProgram | undefined {
  const known = compiled.get(wishes[0].plan);
  const isSame = ({ plan, goal }: Wish, at: number) => plan === wishes[at].plan && isSameGoal(goal, wishes[at].goal);
  if (known?.wishes.length === wishes.length && known.wishes.every(isSame)) return known.program;
  const program = compileProgram(wishes);
  compiled.set(wishes[0].plan, { wishes, program });
  return program;
}

/** Whether a program should be able to take every plain record, which is several times as fast as the folds. */
export function suitsPrograms(plans: readonly Plan[]): boolean {
  const goal = {
    kind: 'results',
    capture: 'content',
    order: 'close',
    layout: undefined,
    takesRecordsOnly: false,
  } as const;
  const actions =
    plans.length <= MOST_QUERIES_IN_A_PROGRAM && compileProgram(plans.map((plan) => ({ plan, goal })))?.actions;
  return !!actions && actions.every(({ task }) => task !== Task.Filter);
}

const DEEDS: Record<number, string> = {
  [Task.Count]: 'selects and counts',
  [Task.Gather]: 'selects',
  [Task.Bind]: 'binds the values of --let',
  [Task.Describe]: 'selects the matches and reads their values',
  [Task.Write]: 'selects and writes the matches',
};

/** For `--explain`. `given` is what rules out any program. */
export function describeStrategy(wish: Wish, given: string | undefined): string[] {
  const obstacle = given ?? (findNodePath(wish.plan) && 'node-path() counts every node');
  const actions = obstacle ? undefined : compileProgram([wish])?.actions;
  if (!actions)
    return [`The folds take every record, because ${obstacle ?? 'the query is too long for a record program'}.`];
  const lines = actions.map(({ task, obstacle: reason, paths }) => {
    if (task !== Task.Filter) return `A record program ${DEEDS[task]}, in each record that is whole in the buffer.`;
    const why = reason ? `a record program cannot handle ${reason}` : 'they may bind a value or decide one';
    return paths.some(({ steps }) => steps.length > 0)
      ? `A record program passes over the records that cannot matter. The folds take the rest, because ${why}.`
      : `The folds take the records, because ${why}.`;
  });
  const onlyFilters = actions.every(({ task }) => task === Task.Filter);
  return [...new Set(lines), ...(onlyFilters ? [] : ['The folds take any record that the program cannot be sure of.'])];
}
