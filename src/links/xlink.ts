/** XLink 1.1. A simple link comes out with its start tag, and an extended link with its end tag. */
import type { Place } from '../../automata/errors.js';
import type { Tag } from '../../automata/events.js';
import { Budget, CANDIDATE_BYTES } from '../../automata/pending/budget.js';
import { spanText } from '../../automata/values/spans.js';
import type { Input } from '../../streams/sources/open.js';
import { runToEnd, type Task } from '../../streams/task.js';
import { atDocument, attributeOf, resolveUri } from '../inclusion/inherited.js';
import { ElementHandler } from '../search/element-handler.js';
import { ItemIterator, closeInput, prepareInput } from '../search/iteration.js';
import { maxBufferOf, type SelectOptions } from '../search/options.js';
import { Pipeline } from '../search/pipeline.js';

/** One traversal. An end in the document itself is `DOCUMENT#element(…)`; what a link does not say is `null`. */
export interface Link {
  from: string;
  to: string | null;
  type: 'simple' | 'extended';
  role: string | null;
  arcrole: string | null;
  title: string | null;
  show: string | null;
  actuate: string | null;
}

export interface LinkListener {
  onLink?(link: Link): void;
  /** Each `href`, resolved, whether or not an arc leads to it. */
  onTarget?(target: string, place: Place): void;
}

type LinkAttributes = Partial<Record<string, string>>;

interface End {
  readonly uri: string;
  readonly attributes: LinkAttributes;
}

interface Extended {
  readonly ends: End[];
  readonly arcs: LinkAttributes[];
  bytes: number;
}

interface Open {
  readonly base: string | undefined;
  children: number;
  extended?: Extended;
}

const XLINK_NAMESPACE = 'http://www.w3.org/1999/xlink';
const LINKS_PER_TURN = 1024;

function linkAttributesOf(tag: Tag, strict: boolean): LinkAttributes | undefined {
  let attributes: LinkAttributes | undefined;
  for (let index = 0; index < tag.attributeCount; index++) {
    const { prefix, local, declaresNamespace } = tag.attributeName(index);
    if (prefix === '' || declaresNamespace) continue;
    const uri = tag.attributeUri(index) || (prefix === 'xlink' && !strict ? XLINK_NAMESPACE : '');
    if (uri === XLINK_NAMESPACE) (attributes ??= {})[local] = spanText(tag.attributeValue(index));
  }
  return attributes;
}

function linkOf(type: Link['type'], from: string, to: string | undefined, arc: LinkAttributes, end = arc): Link {
  const { arcrole = null, title = end.title ?? null, show = null, actuate = null } = arc;
  return { from, to: to ?? null, type, role: end.role ?? null, arcrole, title, show, actuate };
}

export class LinkFinder extends ElementHandler {
  readonly pipeline: Pipeline;
  private readonly budget: Budget;
  private readonly open: Open[] = [{ base: undefined, children: 0 }];

  constructor(
    private readonly listener: LinkListener,
    private readonly options: SelectOptions,
  ) {
    super();
    this.budget = new Budget(maxBufferOf(options));
    this.pipeline = new Pipeline(this, this.budget, options);
  }

  startElement(tag: Tag): void {
    const parent = this.open[this.open.length - 1];
    const ownBase = attributeOf(tag, 'xml:base');
    const element: Open = { base: ownBase === undefined ? parent.base : this.resolve(ownBase, parent), children: 0 };
    const attributes = linkAttributesOf(tag, this.options.strict ?? false);
    parent.children++;
    this.open.push(element);
    if (!attributes) return;
    const { href, type = href === undefined ? 'none' : 'simple' } = attributes;
    const isRemote = type === 'simple' || (type === 'locator' && parent.extended);
    const target = isRemote && href !== undefined ? this.resolve(href, element) : undefined;
    if (target !== undefined) this.listener.onTarget?.(target, tag.place());
    if (!this.listener.onLink) return;
    if (type === 'simple') return this.listener.onLink(linkOf('simple', this.here(), target, attributes));
    if (type === 'extended') element.extended = { ends: [], arcs: [], bytes: 0 };
    if (!parent.extended) return;
    if (type === 'arc') parent.extended.arcs.push(attributes);
    else if (type === 'resource' || target !== undefined)
      parent.extended.ends.push({ uri: target ?? this.here(), attributes });
    const bytes = CANDIDATE_BYTES / 2 + tag.end - tag.start;
    parent.extended.bytes += bytes;
    this.budget.held += bytes;
    if (this.budget.held > this.budget.limit) throw this.budget.exceeded('the parts of an extended link', tag.place());
  }

  endElement(): void {
    const extended = this.open.pop()?.extended;
    if (!extended) return;
    this.budget.held -= extended.bytes;
    // The pairs may be very many, so they come out in turns, unless the reader in hand may be that of an include.
    const traversals = this.traverse(extended);
    if (this.options.xinclude) runToEnd(traversals);
    else this.pipeline.reader.reading.interruption = traversals;
  }

  abandon(depth: number): void {
    for (const { extended } of this.open.splice(depth + 1)) this.budget.held -= extended?.bytes ?? 0;
  }

  private *traverse({ ends, arcs }: Extended): Task {
    const byLabel = new Map<string | undefined, End[]>();
    // An arc that names no label stands for all the labels of locators.
    byLabel.set(
      undefined,
      ends.filter(({ attributes }) => attributes.type === 'locator' && attributes.label !== undefined),
    );
    for (const end of ends) {
      const { label } = end.attributes;
      if (label !== undefined && !byLabel.get(label)?.push(end)) byLabel.set(label, [end]);
    }
    let count = 0;
    for (const arc of arcs) {
      for (const from of byLabel.get(arc.from) ?? []) {
        for (const to of byLabel.get(arc.to) ?? []) {
          this.listener.onLink?.(linkOf('extended', from.uri, to.uri, arc, to.attributes));
          if (++count % LINKS_PER_TURN === 0) yield;
        }
      }
    }
  }

  private get document(): string {
    return this.pipeline.reader.reading.baseURI;
  }

  private here(): string {
    return `${this.document}#element(/${this.open
      .slice(0, -1)
      .map(({ children }) => children)
      .join('/')})`;
  }

  /** The fragment stays as it was written. A bare one points into the document itself, unless `xml:base` says not. */
  private resolve(reference: string, { base }: Open): string {
    const [, resource, fragment] = /^([^#]*)([^]*)$/.exec(reference.trim()) as RegExpExecArray;
    if (resource === '') return (base ?? this.document).replace(/#[^]*/, '') + fragment;
    return resolveUri(resource, base || atDocument(this.document).base) + fragment;
  }
}

export function links(input: Input, options: SelectOptions): AsyncIterableIterator<Link> {
  const found = new ItemIterator<Link>(options.signal);
  const { settings, source } = prepareInput(input, options, found.stopper.signal);
  const { pipeline } = new LinkFinder({ onLink: (link) => found.ready.push(link) }, settings);
  return found.start(pipeline.read(source), () => {
    pipeline.close();
    closeInput(input);
  });
}
