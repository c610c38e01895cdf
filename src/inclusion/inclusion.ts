/** One `xi:include`: reads what it points to, and sends that on as events. */
import { XsiftError, excerpt, type Place } from '../../automata/errors.js';
import type { Tag } from '../../automata/events.js';
import type { DocumentHandler, Reading } from '../../streams/document/reading.js';
import { InputFault, type Fail } from '../../streams/faults.js';
import { displayUrl, type Resource } from '../../streams/loading/loader.js';
import { ResourceError } from '../../streams/loading/resource-error.js';
import { decodeText } from '../../streams/loading/text.js';
import { DocumentReader } from '../../streams/reader/document-reader.js';
import { retrying, type Task } from '../../streams/task.js';
import { atDocument, attributeOf, type Inherited } from './inherited.js';
import { Finder, ROOT, Splicer } from './selection.js';
import { textPiece } from './text-inclusion.js';
import { planPointer } from './xpointer.js';

/** The document in which an include stands. */
export interface Includer {
  reader(): DocumentReader;
  /** The includes that led to it, outermost first. */
  readonly chain: readonly { place: Place; url: string; pointer: string | undefined }[];
  /** How many elements of the result are open around it. */
  readonly depth: number;
}

interface Surroundings {
  /** What `href` is relative to. */
  readonly base: string;
  /** What the included elements will inherit. */
  readonly parent: Inherited;
  readonly depth: number;
}

type StageFactory = (next: DocumentHandler, includer: Includer, around: Inherited) => DocumentHandler;

const MAX_INCLUDE_DEPTH = 64;
/** What opening a resource counts as, so that a bomb of tiny files reaches the limit in time. */
const INCLUDE_BYTES = 1024;

const describePlace = ({ baseURI, line }: Place) => `${baseURI ? displayUrl(baseURI) : 'the input'}:${line}`;

export function includeError(
  message: string,
  place: Place,
  { chain }: Includer,
  code: XsiftError['code'] = 'include',
): XsiftError {
  const [problem, ...remedy] = message.split('; ');
  const places = [...chain.map((link) => link.place), place].map(describePlace);
  const shown = places.length > 8 ? [...places.slice(0, 4), '…', ...places.slice(-3)] : places;
  const route = chain.length > 0 ? ` (included by way of ${shown.join(' → ')})` : '';
  return new XsiftError(code, [problem + route, ...remedy].join('; '), place);
}

export class Inclusion {
  private readonly place: Place;
  private readonly href: string;
  private readonly pointer: string | undefined;
  private readonly isText: boolean;
  private readonly encoding: string | undefined;
  private readonly headers: Record<string, string> = {};
  private readonly reading: Reading;
  /** Why the resource could not be had. A fallback makes up for that. */
  private failure: XsiftError | undefined = undefined;

  constructor(
    tag: Tag,
    private readonly surroundings: Surroundings,
    private readonly includer: Includer,
    private readonly createStage: StageFactory,
  ) {
    const parse = attributeOf(tag, 'parse') ?? 'xml';
    this.place = tag.place();
    this.href = attributeOf(tag, 'href') ?? '';
    this.pointer = attributeOf(tag, 'xpointer');
    this.isText = parse === 'text';
    this.encoding = attributeOf(tag, 'encoding');
    this.reading = includer.reader().reading;
    if (parse !== 'xml' && !this.isText) this.fail(`an include has parse=${excerpt(parse)}; write "xml" or "text"`);
    if (this.href.includes('#'))
      this.fail(`href=${excerpt(this.href)} has a fragment; move that to the xpointer attribute`);
    if (/%(?![0-9a-f]{2})/i.test(this.href)) this.fail(`href=${excerpt(this.href)} is no URI; write %25 for "%"`);
    if (this.isText && this.pointer !== undefined)
      this.fail('text has nothing to point to; leave out the xpointer attribute');
    if (!this.isText && !this.href && this.pointer === undefined)
      this.fail('an include points to nothing; give it href or xpointer');
    for (const header of ['accept', 'accept-language']) {
      const value = attributeOf(tag, header);
      if (value && /[^ -~]/.test(value))
        this.fail(`${header}=${excerpt(value)} cannot be a header; use printable ASCII`);
      if (value) this.headers[header] = value;
    }
  }

  get hasFailed(): boolean {
    return this.failure !== undefined;
  }

  requireSuccess(): void {
    if (this.failure) throw this.failure;
  }

  *run(next: DocumentHandler): Task {
    try {
      this.reading.expansion.add(INCLUDE_BYTES, this.overLimit);
      const resource = yield* retrying(() => this.open());
      yield* this.isText ? this.includeText(resource, next) : this.includeXml(resource, next);
    } catch (error) {
      if (!(error instanceof ResourceError)) throw error;
      const { code } = error.diagnosis;
      const remedy = error.isRefused ? '' : ', or give the include a fallback';
      this.failure = includeError(
        error.message + remedy,
        this.place,
        this.includer,
        code === 'limit' || code === 'pointer' ? code : 'include',
      );
      if (error.isRefused) throw this.failure;
    }
  }

  private fail(message: string, code?: XsiftError['code']): never {
    throw includeError(message, this.place, this.includer, code);
  }

  private readonly overLimit: Fail = ({ problem, remedy }) => this.fail(`${problem}; ${remedy}`, 'limit');

  private open(): Resource {
    const { baseURI, budget } = this.reading;
    const loader = this.reading.loader();
    if (!this.href && !baseURI)
      this.fail('this include points into its own document, which a pipe cannot give twice; read it from a file');
    return loader.open(
      this.href ? loader.resolve(this.href, this.surroundings.base) : new URL(baseURI),
      budget.limit,
      this.headers,
    );
  }

  /** The chunks of the resource. Read for the first time they add nothing to the expansion; read again, they do. */
  private *metered(resource: Resource): Generator<Buffer> {
    let length = 0;
    for (const chunk of resource.chunks()) {
      this.reading.expansion.noteRead(resource.url, (length += chunk.length));
      this.reading.expansion.add(chunk.length, this.overLimit);
      yield chunk;
    }
  }

  private *includeText(resource: Resource, next: DocumentHandler): Task {
    const fail = (message: string) => this.fail(`in ${displayUrl(resource.url)}, ${message}`);
    for (const text of decodeText(this.metered(resource), resource.charset ?? this.encoding, fail)) {
      next.text(textPiece(text, { baseURI: resource.url, line: 1, column: 1, offset: 0 }));
      next.release();
      yield;
    }
  }

  private *includeXml(resource: Resource, next: DocumentHandler): Task {
    const { url } = resource;
    const { pointer } = this;
    const { chain } = this.includer;
    const documents = [...chain.map(({ place }) => place.baseURI), this.reading.baseURI];
    // A document that is being read is pointed into as it was written, any other as it is with its own includes.
    const isOpen = documents.includes(url);
    if (pointer === undefined ? isOpen : chain.some((link) => link.url === url && link.pointer === pointer)) {
      this.fail(`${displayUrl(url)} includes itself; break the loop`);
    }
    if (chain.length >= MAX_INCLUDE_DEPTH)
      this.fail(`includes nest more than ${MAX_INCLUDE_DEPTH} deep; flatten them, as this limit is fixed`, 'limit');

    const document = atDocument(url);
    const { parent } = this.surroundings;
    const remaining = pointer === undefined ? [ROOT] : (yield* this.find(resource, pointer, isOpen)).reverse();
    while (remaining.length > 0) {
      const before = remaining.length;
      let splicer: Splicer;
      yield* this.read(
        resource,
        () => splicer.isDone,
        (includer) => {
          splicer = new Splicer(isOpen ? this.createStage(next, includer, parent) : next, remaining, document, parent);
          return isOpen ? splicer : this.createStage(splicer, includer, document);
        },
      );
      if (remaining.length === before) this.fail(`${displayUrl(url)} changed while it was read; try again`);
    }
  }

  private *find(resource: Resource, pointer: string, isOpen: boolean): Task<number[]> {
    let finder: Finder;
    try {
      finder = new Finder(planPointer(pointer, { strict: this.reading.options.strict }), this.reading.budget);
    } catch (error) {
      if (!(error instanceof XsiftError)) throw error;
      if (error.code !== 'pointer') this.fail(error.message.split('\n')[0], error.code);
      const [problem, remedy] = error.message.split('\n')[0].split('; ');
      throw new ResourceError({ code: 'pointer', problem, remedy });
    }
    const document = atDocument(resource.url);
    yield* this.read(
      resource,
      () => finder.isDone,
      (includer) => (isOpen ? finder : this.createStage(finder, includer, document)),
    );
    const numbers = finder.finish((message) => this.fail(message));
    if (numbers.length > 0) return numbers;
    const problem = `the pointer ${excerpt(pointer, 80)} finds nothing in ${displayUrl(resource.url)}`;
    throw new ResourceError({ code: 'include', problem, remedy: 'correct it' });
  }

  private *read(
    resource: Resource,
    isDone: () => boolean,
    createHandler: (includer: Includer) => DocumentHandler,
  ): Task {
    const { reading, includer } = this;
    const { options, budget, expansion, limits } = reading;
    const depth = includer.depth + this.surroundings.depth;
    const chain = [...includer.chain, { place: this.place, url: resource.url, pointer: this.pointer }];
    const shared = { expansion, loader: reading.loader() };
    const encoding = resource.url === reading.baseURI ? options.encoding : undefined;
    const settings = { ...options, shared, encoding, recover: false, maxDepth: limits.maxDepth - depth };
    const reader: DocumentReader = new DocumentReader(
      createHandler({ reader: () => reader, chain, depth }),
      budget,
      settings,
    );
    reader.setOrigin(resource.url, resource.charset);
    try {
      for (const chunk of this.metered(resource)) {
        yield* reader.write(chunk);
        if (isDone()) return;
      }
      yield* reader.end();
      if (reader.reading.roots === 0)
        this.fail(`${displayUrl(resource.url)} has no element; include it with parse="text"`);
    } catch (error) {
      if (!(error instanceof InputFault)) throw error;
      reader.reading.release();
      const message = `${describePlace(error)}:${error.column}: ${error.message.replace(/, or skip what.*/, '')}`;
      if (!isDone()) this.fail(message, error.code === 'limit' ? 'limit' : 'include');
    } finally {
      reader.close();
    }
  }
}
