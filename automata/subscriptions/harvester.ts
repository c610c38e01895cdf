/** Hands what a record program has found to the subscribers and the folds. */
import type { Place } from '../errors.js';
import type { NamespaceScope, Span, Tape } from '../events.js';
import { LetUse, type LetBinding } from '../folds/let-binding.js';
import type { Divisible, NodeFold } from '../folds/node-fold.js';
import type { Automaton } from '../machine/automaton.js';
import type { Sink } from '../machine/sinks.js';
import { CellReader } from '../programs/cells.js';
import { Action, NodeType, Note, Region, Slot, Task } from '../programs/instructions.js';
import type { Harvest, ProgramAction, RecordProgram } from '../programs/program.js';
import type { FieldValue, Result } from '../results/candidate.js';
import type { ResultOptions } from '../results/outputs.js';
import type { Atom } from '../values/atoms.js';
import type { Subscription } from './subscription.js';

export interface HarvestHost {
  readonly automaton: Automaton;
  /** Rises whenever a subscription comes or goes. */
  readonly changes: number;
  /** Reports problems, and admits new subscriptions. */
  prepare(): void;
}

const KINDS = ['element', 'attribute', 'text'] as const;

const placementOf = (words: Int32Array, note: number) =>
  (words[note + Note.Node] & 3) === NodeType.Attribute ? 'attribute' : words[note + Note.IsRecord] ? 'record' : 'inner';

class NotedResult implements Result {
  kind: Result['kind'] = 'element';
  node = 0;
  name = '';
  localName = '';
  uri = '';
  outerScope: NamespaceScope | undefined = undefined;
  parent: Result['parent'] = undefined;
  baseURI = '';
  offset = 0;
  line = 0;
  value: FieldValue | undefined = undefined;
  fields: FieldValue[] | undefined = undefined;
  isWhole = false;
  span: Span | undefined = undefined;
  anchor: object | undefined = undefined;
  tape: Tape | undefined = undefined;
  tapeIndex = 0;

  constructor(
    private readonly origin: Harvest['origin'],
    private readonly position: number,
  ) {}

  place(): Place {
    return this.origin.placeOf(this.position);
  }

  get size(): number {
    return this.span ? this.span.end - this.span.start : 0;
  }

  markup(): Span | undefined {
    return this.span;
  }
}

export class Harvester {
  private readonly actions: Map<number, number>;

  /** `sinks` are by action, and change from run to run. */
  constructor(
    private readonly host: HarvestHost,
    private readonly program: RecordProgram,
    private readonly subscriptions: readonly Subscription[],
    private readonly sinks: readonly (Sink | undefined)[],
  ) {
    this.actions = new Map(program.actions.map(({ address }, at) => [address, at]));
  }

  collect(harvest: Harvest): number | undefined {
    const { program, subscriptions, host } = this;
    const { bytes, words } = harvest.memory;
    let output = harvest.outputEnd > Region.Output;
    host.automaton.nodeCount++;
    for (const { address, query, name } of program.slots) {
      const binding = name === undefined ? undefined : subscriptions[query].lets.get(name);
      if (words[(address >> 2) + Slot.Use] & Slot.Read) binding?.noteRead();
      if (binding && words[(address >> 2) + Slot.Use] & Slot.ReadInside)
        binding.use |= LetUse.Read | LetUse.ReadInForce;
      if (binding && words[(address >> 2) + Slot.Use] & Slot.ReadTooEarly) binding.use |= LetUse.ReadTooEarly;
    }
    for (let at = 0; at < program.actions.length; at++) {
      const { address, query, task, isOfMatches, binds } = program.actions[at];
      const count = words[(address >> 2) + Action.Count];
      const subscription = subscriptions[query];
      const { delivery } = subscription.subscriber;
      if (count === 0 || task === Task.Describe) continue;
      if (binds !== undefined) (subscription.lets.get(binds) as LetBinding).use |= LetUse.Matched;
      if (isOfMatches && delivery.mode !== 'nodes') subscription.addCount(count);
      if (!isOfMatches && task === Task.Count) this.addPart(at, count);
      if (task !== Task.Write || delivery.mode !== 'results') continue;
      // The text of all the queries is in one piece, which the first of them writes.
      delivery.direct?.write(bytes, Region.Output, output ? harvest.outputEnd : Region.Output, count);
      output = false;
    }
    const stop = harvest.notesEnd > Region.Notes ? this.readNotes(harvest) : undefined;
    host.prepare();
    return stop;
  }

  private readNotes(harvest: Harvest): number | undefined {
    const { program, subscriptions, host } = this;
    const { words } = harvest.memory;
    const { changes } = host;
    const cells = new CellReader(harvest.memory, Region.Notes >> 2);
    const gathered = program.actions.map((): Atom[] => []);
    let afterRecord = 0;
    while (cells.at < harvest.notesEnd >> 2) {
      const note = cells.at;
      if (host.changes !== changes && words[note + Note.AfterRecord] !== afterRecord) break;
      const index = this.actions.get(words[note + Note.Action]) as number;
      const action = program.actions[index];
      const subscription = subscriptions[action.query];
      const { delivery } = subscription.subscriber;
      afterRecord = words[note + Note.AfterRecord];
      cells.at += Note.Length;
      if (!action.isOfMatches) gathered[index].push(cells.next() as Atom);
      else if (delivery.mode === 'nodes')
        delivery.onRange?.(words[note + Note.Start], words[note + Note.End], placementOf(words, note));
      else if (delivery.mode === 'results') {
        const result = this.resultOf(harvest, cells, action, delivery);
        if (!subscription.account.closed) subscription.deliver(result);
        host.prepare();
      }
    }
    gathered.forEach((values, at) => values.length > 0 && this.addPart(at, values));
    return host.changes === changes ? undefined : afterRecord;
  }

  private resultOf(
    harvest: Harvest,
    cells: CellReader,
    action: ProgramAction,
    { capture, places, ancestors, anchors }: ResultOptions,
  ): Result {
    const { bytes, words } = harvest.memory;
    const note = cells.at - Note.Length;
    const type: NodeType = words[note + Note.Node] & 3;
    const isDescribed = capture !== 'nothing' && !action.givesValues;
    const result = new NotedResult(harvest.origin, words[note + Note.Start]);
    result.kind = action.givesValues ? 'value' : KINDS[type];
    result.node = ++this.host.automaton.nodeCount;
    if (ancestors) result.parent = this.host.automaton.node.lineage();
    result.anchor = anchors?.ofNoted(words[note + Note.Start], words[note + Note.End], placementOf(words, note));
    if (places === true) {
      const { origin } = harvest;
      result.baseURI = origin.baseURI;
      result.offset = origin.offsetOf(words[note + Note.Start]);
      result.line = origin.lineOf(words[note + Note.Start]);
    }
    if (isDescribed && type !== NodeType.Text) {
      const name = harvest.names.names[words[note + Note.Node] >> 2];
      result.name = name.written;
      result.localName = name.local;
      result.uri = harvest.names.uriOf(name);
      result.outerScope = words[note + Note.IsRecord] ? harvest.outerScope : harvest.innerScope;
    }
    if (isDescribed && type === NodeType.Element) {
      const { start, end } = cells.skipText();
      result.span = { bytes, start, end };
      result.isWhole = capture === 'content';
      result.tape = harvest.tape;
      result.tapeIndex = words[note + Note.Element];
    } else result.value = cells.next() ?? undefined;
    if (action.fieldCount > 0) result.fields = [];
    for (let field = 0; field < action.fieldCount; field++) result.fields?.push(cells.next());
    return result;
  }

  private addPart(action: number, part: number | Atom[]): void {
    const { automaton } = this.host;
    const fold = this.sinks[action] as NodeFold & Divisible;
    try {
      if (automaton.lossy) automaton.noteFed(fold);
      fold.addPart(part);
    } catch (error) {
      fold.account.fail(error);
    }
  }
}
