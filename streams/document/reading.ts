import { XsiftError, type ErrorCode, type Place } from '../../automata/errors.js';
import type { EventHandler, Span } from '../../automata/events.js';
import { formatSize, type Budget } from '../../automata/pending/budget.js';
import type { Shortcut } from '../../automata/programs/program.js';
import type { Encoder } from '../decoding/encoders.js';
import { NO_DTD, type Dtd } from '../dtd/dtd.js';
import { Entities } from '../dtd/entities.js';
import { ExpansionMeter } from '../dtd/expansion-meter.js';
import type { DtdHost, XmlVersion } from '../dtd/host.js';
import type { Fail } from '../faults.js';
import { Loader } from '../loading/loader.js';
import { DEFAULT_LIMITS, type ReadOptions } from '../options.js';
import type { Parser, ParserLimits } from '../parsers/parser.js';
import { SaxesParser } from '../parsers/saxes-parser.js';
import { Scanner } from '../scanner/scanner.js';
import type { Task } from '../task.js';
import { EntityReader } from './entity-reader.js';
import { OpenElements } from './open-elements.js';
import { Repairs } from './repairs.js';

/** A handler that may also want the input as it was written. */
export interface DocumentHandler extends EventHandler {
  /** What lies outside all nodes: declarations, DOCTYPEs, and the white space around top-level elements. */
  between?(span: Span): void;
  /** Then byte order marks and padding come through `between` too, and an input that cannot be written back is an error. */
  readonly keepsBytes?: boolean;
  /** With `keepsBytes`: what follows is in this encoding, or without one in UTF-8. */
  encodeWith?(encoder: Encoder | undefined): void;
  /** The events up to `endEntity` are the expansion of this reference. */
  startEntity?(reference: Span): void;
  endEntity?(): void;
  /** Asked before an element that lies whole on the tape. */
  shortcut?(): Shortcut | undefined;
}

export interface ReaderSettings extends ReadOptions {
  /** More input may be a long time coming, so recovery should not wait for it. */
  live?: boolean;
  /** An included document shares these with the one that includes it. */
  shared?: { expansion: ExpansionMeter; loader: Loader };
}

const MOST_ENTITY_WARNINGS = 20;

/** The state of reading one input, which the parts of the reader share. */
export class Reading implements DtdHost {
  readonly options: ReaderSettings & { strict: boolean };
  readonly limits: ParserLimits;
  readonly elements: OpenElements;
  readonly expansion: ExpansionMeter;
  readonly entityReader = new EntityReader(this);
  readonly repairs: Repairs | undefined;
  baseURI: string;
  dtd = NO_DTD;
  entities: Entities;
  version: XmlVersion = '1.0';
  standalone = false;
  /** How many top-level elements have begun since the last declaration, byte order mark or DOCTYPE, and in all. */
  rootsInDocument = 0;
  roots = 0;
  /** What must be done before the next event. */
  interruption: Task | undefined = undefined;
  /** Where the construct in hand starts. */
  place: () => Place = () => ({});

  private ownLoader: Loader | undefined;
  private readonly warned = new Set<string>();

  constructor(
    readonly handler: DocumentHandler,
    readonly budget: Budget,
    settings: ReaderSettings,
  ) {
    const { maxDepth = DEFAULT_LIMITS.maxDepth, maxAttributes = DEFAULT_LIMITS.maxAttributes } = settings;
    this.options = { ...settings, strict: settings.strict ?? false };
    this.limits = { ...settings.tuning, maxDepth, maxAttributes };
    this.baseURI = String(settings.baseURI ?? '');
    this.elements = new OpenElements(budget, (element, attribute) => this.dtd.isId(element, attribute));
    this.expansion =
      settings.shared?.expansion ?? new ExpansionMeter(settings.maxExpansion ?? DEFAULT_LIMITS.maxExpansion);
    this.repairs = settings.repair ? new Repairs((message, place) => this.warn('repaired', message, place)) : undefined;
    this.ownLoader = settings.shared?.loader;
    this.entities = new Entities(NO_DTD, this);
  }

  loader(): Loader {
    return (this.ownLoader ??= new Loader(this.options.allow ?? [], this.baseURI, this.options));
  }

  createParser(): Parser {
    const usesScanner = this.version === '1.0' && this.options.parser !== 'saxes';
    const parser = (usesScanner && Scanner.create(this.limits)) || new SaxesParser(this.limits, this.version);
    parser.onName = (name) => this.handler.sawName(name);
    return parser;
  }

  forgetInput(): void {
    this.roots = 0;
    if (this.warned.size > 0) this.warned.clear();
  }

  useDtd(dtd: Dtd): void {
    if (dtd === this.dtd) return;
    this.budget.held += dtd.bytes - this.dtd.bytes;
    this.dtd = dtd;
    this.entities = new Entities(dtd, this);
  }

  /** The window is about to change, so nothing may point into it any more. */
  release(): void {
    this.elements.detachAll();
    this.handler.release();
  }

  checkContent(text: string, fail: Fail): void {
    this.entityReader.check(text, fail);
  }

  requireRoom(bytes: number, what: string, fail: Fail): void {
    if (this.budget.makeRoom(bytes)) return;
    const problem = `more than ${formatSize(this.budget.limit)} would be held in memory for ${what}`;
    fail({ code: 'limit', problem, remedy: 'raise --max-buffer' });
  }

  warn(code: ErrorCode, message: string, place: Place = this.place()): void {
    this.options.onWarning?.(new XsiftError(code, message, place));
  }

  readonly warnOfEncoding = (message: string): void => this.warnOnce('encoding', '', message);

  warnOfEntity(name: string, message: string): void {
    if (this.warned.size < MOST_ENTITY_WARNINGS) this.warnOnce('undefined-entity', name, message);
  }

  noteUndeclared(): void {
    this.repairs?.note('entity', 1, this.place);
  }

  hasWarned(key: string): boolean {
    return this.warned.has(key);
  }

  warnOnce(code: ErrorCode, key: string, message: string, place?: Place): void {
    if (this.warned.has(key)) return;
    this.warned.add(key);
    this.warn(code, message, place);
  }
}
