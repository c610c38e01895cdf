/** `--explain` and `--dot`. */
import type { Plan } from '../../automata/analysis/plan.js';
import { describeDiagrams, diagramsOf, toDot } from '../../automata/explanation/diagram.js';
import { describeMemory, describeTiming, possibleObstacles } from '../../automata/explanation/explain.js';
import { whyOneThread } from '../parallel/eligibility.js';
import type { Command } from './command.js';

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

function explainOne(command: Command, plan: Plan): string {
  const keepsContent = command.report !== 'count' && command.report !== 'status' && plan.fields.length === 0;
  const sections: [string, string[]][] = [
    ['Query', [plan.text]],
    ['Automaton', describeDiagrams(diagramsOf(plan))],
    ['When results come out', describeTiming(plan, command.order === 'document')],
    ['What is held in memory', describeMemory(plan, keepsContent)],
    ['Threads', describeThreads(command, plan)],
  ];
  return sections.map(([title, lines]) => [`${title}:`, ...lines].join('\n  ') + '\n').join('\n');
}

export function explain(command: Command, plans: readonly Plan[]): string {
  return plans.map((plan) => (command.task === 'dot' ? toDot(plan) : explainOne(command, plan))).join('\n');
}
