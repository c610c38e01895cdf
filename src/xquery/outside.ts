/** What a query reads beside its input, under the rules of `--load-dtd`, and where it puts a sort that is too large. */
import { pathToFileURL } from 'node:url';
import { XsiftError, excerpt, rethrow, type WarningListener } from '../../automata/errors.js';
import { Budget, type Account } from '../../automata/pending/budget.js';
import { Matcher } from '../../automata/subscriptions/matcher.js';
import { planQuery } from '../../automata/analysis/plan.js';
import { FIRST_OWN_ORDER, type Shelf, type World } from '../../automata/xquery/evaluation/runtime.js';
import type { XQueryPlan } from '../../automata/xquery/planning/plan.js';
import { Need } from '../../automata/xquery/planning/projection.js';
import { isCall, partsOf } from '../../automata/xquery/syntax/facts.js';
import type { OrderKey } from '../../automata/xquery/syntax/tree.js';
import { fail } from '../../automata/xquery/values/failure.js';
import { isText, textOf, type Sequence } from '../../automata/xquery/values/items.js';
import type { TreeNode, Unparsed } from '../../automata/xquery/values/nodes.js';
import type { Update } from '../../automata/xquery/values/updates.js';
import { decodeText } from '../../streams/loading/text.js';
import { Loader, isNetworkUrl, type Resource } from '../../streams/loading/loader.js';
import { ResourceError } from '../../streams/loading/resource-error.js';
import type { ReadOptions } from '../../streams/options.js';
import { DocumentReader } from '../../streams/reader/document-reader.js';
import { NotYetLoaded, retrying, runToEnd, type Task } from '../../streams/task.js';
import { DeclaredIds } from './declared-ids.js';
import type { Editing } from './editing.js';
import { FeedReader, partBytesFor } from './feed-reader.js';
import { SpoolShelf } from './shelf.js';
import { Markup } from './tree-builder.js';

/** How the input is read, and its address. */
export type Settings = ReadOptions & { readonly baseURI?: string };

const ROOT = planQuery('/');
const AS_MARKUP = Object.assign(new Need(undefined, true), { needsMarkup: true });
const LINE_BYTES = 64;
/** Longer runs would save little. */
const RUN_BYTES = 32 << 20;

export class Outside implements World {
  private madeLoader: Loader | undefined = undefined;
  private readonly budget: Budget;
  readonly idsOfInput = new DeclaredIds((bytes) => this.charge(bytes));
  /** By the order of their roots. */
  private readonly otherIds = new Map<number, DeclaredIds>();

  constructor(
    private readonly plan: XQueryPlan,
    private readonly settings: Settings,
    matcher: Matcher,
    private readonly account: Account,
    private readonly listener: { readonly editing?: Editing; onWarning: WarningListener },
  ) {
    this.budget = matcher.budget;
  }

  get limit(): number {
    return this.budget.limit;
  }

  get runBytes(): number {
    return this.settings.tuning?.runBytes ?? RUN_BYTES;
  }

  get held(): number {
    return this.account.held;
  }

  charge(bytes: number): void {
    this.account.charge(bytes);
  }

  exceeded(what: string): XsiftError {
    return this.budget.exceeded(what);
  }

  /** Fetches what the query names on the network, since an evaluation cannot wait. Nothing, if it names none. */
  download(): Task | undefined {
    const named = partsOf(this.plan.body).flatMap((part) =>
      isCall(part, 'doc', 'unparsed-text-lines') ? [part.args[0]] : [],
    );
    const uris = named.flatMap((uri) => (uri.type === 'literal' && isText(uri.value) ? [textOf(uri.value)] : []));
    const remote = uris.filter(
      (uri) => URL.canParse(uri, this.plan.queryURI) && isNetworkUrl(new URL(uri, this.plan.queryURI).href),
    );
    return remote.length > 0 ? this.fetch(remote) : undefined;
  }

  resolve(uri: string): string {
    const base = this.plan.queryURI ?? pathToFileURL('./').href;
    return URL.canParse(uri, base) ? new URL(uri, base).href : uri;
  }

  document(uri: string, reserve: (count: number) => number): TreeNode {
    return this.reading('FODC0002', uri, ({ url, charset, chunks }) =>
      this.treeOf(chunks(), this.plan.documents, { baseURI: url, encoding: charset }, reserve),
    );
  }

  parse(xml: string, reserve: (count: number) => number): TreeNode {
    try {
      return this.treeOf([xml], AS_MARKUP, { loadDtd: false }, reserve);
    } catch (error) {
      return failOn(error, 'FODC0006', excerpt(xml));
    }
  }

  lines(uri: string, encoding: string | undefined): Sequence {
    return this.reading('FOUT1170', uri, ({ charset, chunks }) => {
      const lines = [''];
      let [bytes, afterReturn] = [0, false];
      const refuse = (problem: string) =>
        fail(
          'FOUT1190',
          `in ${excerpt(uri, 200)}, ${problem.split('; ')[0]}`,
          'correct it, or name its encoding as a second argument',
        );
      for (const text of decodeText(chunks(), encoding ?? charset, refuse)) {
        const [first, ...others] = text.slice(Number(afterReturn && text[0] === '\n')).split(/\r\n?|\n/);
        afterReturn = text.endsWith('\r');
        lines[lines.length - 1] += first;
        for (const line of others) lines.push(line);
        bytes += 2 * text.length + LINE_BYTES * others.length;
        if (this.held + bytes > this.limit) throw this.exceeded(`the lines of ${excerpt(uri, 200)}`);
      }
      return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
    });
  }

  isId(attribute: TreeNode, root: TreeNode): boolean {
    const { written } = attribute.name;
    if (written === 'xml:id' || (written === 'id' && !this.plan.strict)) return true;
    return !!(root.order < FIRST_OWN_ORDER ? this.idsOfInput : this.otherIds.get(root.order))?.has(attribute, root);
  }

  unparsed(markup: string): Unparsed {
    return new Markup(markup);
  }

  get isEdited(): boolean {
    return !!this.listener.editing;
  }

  update(node: TreeNode, update: Update): void {
    this.listener.editing?.update(node, update);
  }

  warn(warning: XsiftError): void {
    this.listener.onWarning(warning);
  }

  shelf(ways: readonly OrderKey[]): Shelf {
    return new SpoolShelf(ways);
  }

  private get loader(): Loader {
    const { allow = [], baseURI = '' } = this.settings;
    const { queryURI } = this.plan;
    const beside = queryURI?.startsWith('file:') ? [new URL('.', queryURI).href] : [];
    return (this.madeLoader ??= new Loader([...allow, ...beside], baseURI, this.settings));
  }

  private open(uri: string): Resource {
    return this.loader.open(this.loader.resolve(uri, this.plan.queryURI ?? ''), this.limit - this.held);
  }

  private *fetch(uris: string[]): Task {
    for (const uri of uris) {
      try {
        yield* retrying(() => this.open(uri));
      } catch (error) {
        // It is thrown again if the query does read it.
        if (!(error instanceof ResourceError)) throw error;
      }
    }
  }

  private reading<Value>(code: string, uri: string, read: (resource: Resource) => Value): Value {
    try {
      return read(this.open(uri));
    } catch (error) {
      if (error instanceof NotYetLoaded)
        fail(
          code,
          `the address ${excerpt(uri, 200)} on the network is computed`,
          'write it in the query, or give it with --var',
        );
      if (!(error instanceof ResourceError)) return failOn(error, code, excerpt(uri, 200));
      const { problem, remedy } = error.diagnosis;
      if (error.diagnosis.code === 'limit') throw new XsiftError('limit', error.message);
      return fail(code, problem, remedy.replace('if you trust the input, ', ''));
    }
  }

  private treeOf(
    chunks: Iterable<Buffer | string>,
    need: Need,
    own: Settings,
    reserve: (count: number) => number,
  ): TreeNode {
    const budget = new Budget(this.limit - this.held);
    const matcher = new Matcher(budget, { isFixed: true, programs: false });
    const hold = (bytes: number) => {
      if ((budget.held += bytes) > budget.limit) throw this.exceeded('the parts of a document that the query uses');
    };
    const feed = new FeedReader(need, hold, reserve(0));
    const ids = this.plan.callsId ? new DeclaredIds((bytes) => this.charge(bytes)) : undefined;
    let root: TreeNode | undefined;
    matcher.subscribe(ROOT, {
      delivery: {
        mode: 'results',
        order: 'document',
        capture: need.needsContent ? 'content' : 'start-tag',
        places: false,
        inParts: feed.partTaker(partBytesFor(budget.limit), rethrow),
        onResult: (result) => (root = feed.read(result)),
      },
      onStartTag: ids?.onStartTag,
      onWarning() {},
      onError: rethrow,
    });
    const settings = {
      ...this.settings,
      recover: false,
      repair: false,
      record: undefined,
      encoding: undefined,
      live: false,
      ...own,
    };
    const reader = new DocumentReader(matcher, budget, settings);
    try {
      matcher.prepare();
      for (const chunk of chunks) runToEnd(reader.write(chunk));
      runToEnd(reader.end());
      matcher.end();
    } finally {
      reader.close();
    }
    reserve(feed.nextOrder - reserve(0) + 2 * (root?.unparsed?.size ?? 0));
    if (root && ids && !ids.isEmpty) this.otherIds.set(root.order, ids);
    return root as TreeNode;
  }
}

function failOn(error: unknown, code: string, what: string): never {
  if (!(error instanceof XsiftError) || error.code === 'dynamic') throw error;
  if (error.code === 'limit') throw new XsiftError('limit', error.message);
  return fail(
    code,
    `${what} is not well-formed at ${error.line}:${error.column}: ${error.message.split('; ')[0]}`,
    'correct it',
  );
}
