/**
 * Joins a record program to the automaton. Before a run, the live runs of the innermost element say which steps are
 * waiting for its children. Afterwards the automaton is as it was, and only the sinks hear of what was found.
 */
import { isPositional } from '../analysis/properties.js';
import { Content } from '../events.js';
import { isDivisible } from '../folds/node-fold.js';
import type { Edge } from '../machine/points.js';
import { NO_SINK, isAlive, type Run } from '../machine/run-list.js';
import type { Sink } from '../machine/sinks.js';
import { indexOf } from '../programs/assembler.js';
import { Action, Header, Path, Region, Task } from '../programs/instructions.js';
import type { Harvest, RecordProgram, Shortcut } from '../programs/program.js';
import type { AxisStep } from '../syntax/ast.js';
import { Harvester, type HarvestHost } from './harvester.js';
import type { Subscription } from './subscription.js';

/** A step of the program that an edge stands for. */
interface Site {
  readonly action: number;
  /** The index of its path's `Live` word, and its bit there. */
  readonly word: number;
  readonly bit: number;
  /** Its nodes go to a numbering first, and the program leaves them to that. */
  readonly isNumbered: boolean;
}

const encoder = new TextEncoder();

export class ProgramRun implements Shortcut {
  words: Int32Array;
  readonly wantsPlaces: boolean;
  /** Nothing, for an edge that the program does not have. */
  private readonly sites = new Map<Edge, Site[] | undefined>();
  /** By action. */
  private readonly sinks: (Sink | undefined)[];
  private readonly values: (string | Uint8Array | undefined)[];
  private readonly harvester: Harvester;
  /** A subscriber may stop the run halfway, and what has been counted could not be taken back. */
  private readonly mayStopEarly: boolean;

  constructor(
    private readonly host: HarvestHost,
    readonly program: RecordProgram,
    private readonly subscriptions: readonly Subscription[],
  ) {
    this.words = program.words.slice();
    this.sinks = program.actions.map(() => undefined);
    this.values = program.slots.map(() => undefined);
    this.harvester = new Harvester(host, program, subscriptions, this.sinks);
    this.wantsPlaces = subscriptions.some(
      ({ subscriber: { delivery } }) => delivery.mode === 'results' && delivery.places,
    );
    this.mayStopEarly = program.actions.some(
      ({ address }) => program.words[indexOf(address) + Action.TakesRecordsOnly],
    );
  }

  /** Returns whether the program can take the children of the innermost element. */
  prepare(): boolean {
    if (!this.fillSlots()) return false;
    const { words, program, subscriptions, sinks } = this;
    const { items, length } = this.host.automaton.node.runs;
    let avoided = 0;
    for (let at = 0; at < program.actions.length; at++) {
      const { address, task, paths } = program.actions[at];
      words[indexOf(address) + Action.Task] = task;
      for (const path of paths) words[indexOf(path.address) + Path.Live] = 0;
      sinks[at] = undefined;
    }
    for (let at = 0; at < length; at++) {
      const run = items[at];
      if (!isAlive(run)) continue;
      for (const edge of run.state.edges) {
        const sites = this.sitesOf(edge);
        if (!sites) avoided |= edge.wanted;
        else for (const site of sites) this.enliven(site, run);
      }
    }
    words[Header.Avoided] = avoided;
    for (const { address, query, key } of program.warnings)
      words[indexOf(address)] = Number(!subscriptions[query].hasWarned(key));
    return (avoided & Content.Leaves) === 0;
  }

  collect(harvest: Harvest): number | undefined {
    return this.harvester.collect(harvest);
  }

  private enliven({ action, word, bit, isNumbered }: Site, { sink, condition }: Run): void {
    const { words, sinks } = this;
    const { address, query, isOfMatches, binds } = this.program.actions[action];
    words[word] |= bit;
    if (isNumbered) return;
    const isGatherer = () => (sinks[action] ??= sink) === sink && isDivisible(sink) && !!sink.stateAtBoundary();
    const isReady = isOfMatches
      ? this.subscriptions[query].takesResultsOf(sink === NO_SINK ? undefined : sink)
      : binds !== undefined || (!this.mayStopEarly && isGatherer());
    if (!isReady || condition !== true) words[indexOf(address) + Action.Task] = Task.Filter;
  }

  private sitesOf(edge: Edge): Site[] | undefined {
    const known = this.sites.get(edge);
    if (known || this.sites.has(edge)) return known;
    const goesDown = (edge.axis === 'child' || edge.axis === 'descendant') && !(edge.wanted & Content.Leaves);
    const found = this.subscriptions.flatMap((subscription, query) =>
      subscription.stepsOf(edge).map((step) => this.siteOf(step, query)),
    );
    const sites = goesDown && found.length > 0 && found.every((site) => site !== undefined) ? found : undefined;
    this.sites.set(edge, sites);
    return sites;
  }

  private siteOf(step: AxisStep, query: number): Site | undefined {
    const isNumbered = step.predicates.some(isPositional);
    const sites = this.program.actions.flatMap(({ query: own, paths }, action) =>
      paths
        .filter(({ steps }) => own === query && steps.includes(step))
        .map(({ address, steps }) => ({
          action,
          word: indexOf(address) + Path.Live,
          bit: 1 << steps.indexOf(step),
          isNumbered,
        })),
    );
    return sites.length === 1 ? sites[0] : undefined;
  }

  /** The values follow the program's own words. Returns false if one is not known yet, or is too long. */
  private fillSlots(): boolean {
    const { program, subscriptions, values } = this;
    let hasChanged = false;
    for (let at = 0; at < values.length; at++) {
      const { query, name } = program.slots[at];
      const value = subscriptions[query].valueFor(name);
      if (value === undefined) return false;
      if (value !== values[at]) hasChanged = true;
    }
    if (!hasChanged) return true;
    const texts = program.slots.map(({ query, name }) => subscriptions[query].valueFor(name) as string | Uint8Array);
    const most =
      program.words.byteLength + texts.reduce((sum, text) => sum + (typeof text === 'string' ? 3 : 1) * text.length, 0);
    if (most > Region.Tests - Region.Program) return false;
    const words = (this.words = new Int32Array((most + 3) >> 2));
    let end = program.words.byteLength;
    words.set(program.words);
    program.slots.forEach(({ address }, at) => {
      words[indexOf(address) + 1] = Region.Program + end;
      const [text, room] = [(values[at] = texts[at]), new Uint8Array(words.buffer, end)];
      if (typeof text !== 'string') room.set(text);
      end += typeof text === 'string' ? encoder.encodeInto(text, room).written : text.length;
      words[indexOf(address) + 2] = Region.Program + end;
    });
    return true;
  }
}
