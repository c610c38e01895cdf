/** `--explain` and `--dot`. */
import type { Plan } from '../../automata/analysis/plan.js';
import { describeDiagrams, diagramsOf, toDot } from '../../automata/explanation/diagram.js';
import { describeMemory, describeTiming, possibleObstacles } from '../../automata/explanation/explain.js';
import type { Goal } from '../../automata/programs/program.js';
import { describeStrategy, whyNoProgram } from '../../automata/subscriptions/strategy.js';
import * as xqueries from '../../automata/xquery/planning/explain.js';
import { xqueryOf } from '../../automata/xquery/planning/plan.js';
import { layoutOf } from '../formats/layout.js';
import { recovers } from '../../streams/options.js';
import { needsContent } from '../formats/style.js';
import { whyOneThread } from '../parallel/eligibility.js';
import { maxBufferOf } from '../search/options.js';
import { copiesInput } from '../search/request.js';
import { writesDirectly } from '../search/search.js';
import type { Command } from './command.js';
import { describeWaits } from './explain-edits.js';

function describeThreads(command: Command, plan: Plan): string[] {
  const reason = whyOneThread(command, [plan]);
  if (reason) return [`It runs on one thread, because ${reason}.`];
  const obstacles = possibleObstacles(plan);
  if (obstacles.length === 0)
    return ['A large file is split among threads, unless what is selected holds the records.'];
  return [
    ...obstacles.map((obstacle) => `It runs on one thread where ${obstacle}.`),
    'Inside a record, that is no obstacle to splitting.',
  ];
}

function goalOf({ report, order, style }: Command): Goal {
  if (report === 'count' || copiesInput({ report })) return { kind: report === 'count' ? 'count' : 'cut' };
  const capture = report === 'matches' && needsContent(style) ? 'content' : 'nothing';
  return { kind: 'results', capture, order, layout: layoutOf(style), takesRecordsOnly: false };
}

const FEED: Goal = {
  kind: 'results',
  capture: 'content',
  order: 'document',
  layout: undefined,
  takesRecordsOnly: false,
};

function describeRunning(command: Command, plan: Plan, goal: Goal): string[] {
  const { queries, reading } = command;
  const wish = {
    plan,
    goal: goal.kind === 'results' && !writesDirectly(command) ? { ...goal, layout: undefined } : goal,
  };
  const switches = { programs: reading.parser !== 'saxes' };
  return describeStrategy(wish, whyNoProgram(queries.length, maxBufferOf(reading), switches));
}

function explainOne(command: Command, plan: Plan): string {
  const keepsContent = command.report === 'matches' && needsContent(command.style);
  const xquery = plan.xquery && xqueryOf(plan);
  const running = xquery
    ? xquery.feeds.flatMap((feed) => describeRunning(command, feed.plan, FEED))
    : describeRunning(command, plan, goalOf(command));
  const sections: [string, string[]][] = [
    ['Query', [plan.text]],
    ['Automaton', describeDiagrams(pathPlansOf(plan).flatMap(diagramsOf))],
    copiesInput(command)
      ? ['What waits', describeWaits(plan, recovers(command.reading))]
      : [
          'When results come out',
          xquery ? xqueries.describeTiming(xquery) : describeTiming(plan, command.order === 'document'),
        ],
    [
      'What is held in memory',
      xquery ? xqueries.describeHolding(xquery, command.maxCount < Infinity) : describeMemory(plan, keepsContent),
    ],
    ['Strategy', [...new Set(running)]],
    ['Threads', describeThreads(command, plan)],
  ];
  const told = sections.filter(([, lines]) => lines.length > 0);
  return told.map(([title, lines]) => [`${title}:`, ...lines].join('\n  ') + '\n').join('\n');
}

const pathPlansOf = (plan: Plan) =>
  plan.xquery
    ? [...xqueryOf(plan).feeds.map((feed) => feed.plan), ...xqueryOf(plan).pathUpdates.map(({ path }) => path)]
    : [plan];

export function explain(command: Command, plans: readonly Plan[]): string {
  return plans
    .map((plan) => (command.task === 'dot' ? pathPlansOf(plan).map(toDot).join('\n') : explainOne(command, plan)))
    .join('\n');
}
