/** XInclude 1.0, as a stage between a reader and its handler. This part follows the elements; `Inclusion` reads. */
import { Content, contentBitOf, type Characters, type Name, type Span, type Tag } from '../../automata/events.js';
import type { Budget } from '../../automata/pending/budget.js';
import { passedOn, type Shortcut } from '../../automata/programs/program.js';
import { isBlank } from '../../automata/values/atoms.js';
import { spanText } from '../../automata/values/spans.js';
import type { DocumentHandler, ReaderSettings } from '../../streams/document/reading.js';
import { DocumentReader } from '../../streams/reader/document-reader.js';
import { Inclusion, includeError, type Includer } from './inclusion.js';
import { XINCLUDE_NAMESPACE, atDocument, fixUp, inside, type Inherited } from './inherited.js';
import { Stage } from './stage.js';

interface OpenInclude {
  readonly inclusion: Inclusion;
  /** How many elements are open with it. */
  readonly depth: number;
  hasFallback: boolean;
  isInFallback: boolean;
}

const XINCLUDE_NAMES = ['include', 'fallback'];
const XINCLUDE_CONTENT = XINCLUDE_NAMES.reduce((bits, name) => bits | contentBitOf(name), 0);

class IncludeStage extends Stage {
  private readonly tags: Tag[] = [];
  /** For each open element, the tag that was passed on, if one was. */
  private readonly passed: (Tag | undefined)[] = [];
  /** Only the innermost can be hiding anything: what is hidden is not looked into. */
  private readonly includes: OpenInclude[] = [];
  private passing = true;
  /** Many names share a bit, so records are avoided only once the parser has met one of XInclude's. */
  private avoided = 0;

  /** `around` is what the top-level elements inherit. */
  constructor(
    next: DocumentHandler,
    private readonly includer: Includer,
    private readonly around: () => Inherited,
  ) {
    super(next);
  }

  protected get isPassing(): boolean {
    return this.passing;
  }

  /** The children of an include must be checked, and those of a fallback fixed up. */
  override get wanted(): number {
    return this.includes.length === 0 ? this.next.wanted | XINCLUDE_CONTENT : Content.Everything;
  }

  shortcut(): Shortcut | undefined {
    const shortcut = this.includes.length === 0 ? this.next.shortcut?.() : undefined;
    return shortcut && passedOn(shortcut, { avoided: this.avoided | (shortcut.avoided ?? 0) });
  }

  override sawName(name: Name): void {
    if (XINCLUDE_NAMES.includes(name.local)) this.avoided |= contentBitOf(name.local);
    super.sawName(name);
  }

  startElement(tag: Tag): void {
    const isXInclude = tag.uri === XINCLUDE_NAMESPACE;
    const passes = this.passing && !(isXInclude && XINCLUDE_NAMES.includes(tag.name.local));
    const isMoved = this.includes.length > 0 && !this.passed[this.passed.length - 1];
    const passed = !passes ? undefined : isMoved ? fixUp(tag, this.inherited(), this.inheritedInResult()) : tag;
    if (!passes && this.passing) this.beginInclude(tag);
    else if (!passes && isXInclude && this.tags.length === this.includes.at(-1)?.depth) this.beginFallback(tag);
    this.tags.push(tag);
    this.passed.push(passed);
    if (passed) this.next.startElement(passed);
  }

  endElement(endTag: Span): void {
    const depth = this.tags.length;
    this.tags.pop();
    if (this.passed.pop()) return this.next.endElement(endTag);
    const include = this.includes[this.includes.length - 1];
    if (depth === include.depth + 1) this.passing = include.isInFallback = false;
    if (depth > include.depth) return;
    this.includes.pop();
    this.passing = true;
    if (!include.hasFallback) include.inclusion.requireSuccess();
  }

  /** Text before an include is joined by the text that it brings, and text in a fallback by the text after it. */
  override text(piece: Characters): void {
    if (this.includes.length > 0) Object.assign(piece, { last: false });
    super.text(piece);
  }

  override endText(): void {}

  between(span: Span): void {
    this.next.between?.(span);
  }

  override abandon(depth: number, revoke: boolean): void {
    this.tags.splice(depth);
    this.passed.splice(depth);
    while ((this.includes.at(-1)?.depth ?? 0) > depth) this.includes.pop();
    const include = this.includes.at(-1);
    if (include && depth === include.depth) include.isInFallback = false;
    this.passing = include?.isInFallback ?? true;
    this.next.abandon(this.passed.filter(Boolean).length, revoke);
  }

  private inherited(): Inherited {
    return this.tags.reduce(inside, this.around());
  }

  private inheritedInResult(): Inherited {
    return this.passed.filter((tag) => tag !== undefined).reduce(inside, this.around());
  }

  private beginInclude(tag: Tag): void {
    if (tag.name.local === 'fallback') {
      throw includeError('a fallback stands outside an include; move it into one', tag.place(), this.includer);
    }
    const surroundings = {
      base: inside(this.inherited(), tag).base,
      parent: this.inheritedInResult(),
      depth: this.passed.filter(Boolean).length,
    };
    const inclusion = new Inclusion(
      tag,
      surroundings,
      this.includer,
      (next, includer, around) => new IncludeStage(next, includer, () => around),
    );
    this.includes.push({ inclusion, depth: this.tags.length + 1, hasFallback: false, isInFallback: false });
    this.passing = false;
    this.includer.reader().reading.interruption = inclusion.run(this.next);
  }

  private beginFallback(tag: Tag): void {
    const include = this.includes[this.includes.length - 1];
    if (tag.name.local !== 'fallback' || include.hasFallback) {
      const message = `an include holds <${tag.name.written}>; it may hold one fallback, and nothing else of XInclude`;
      throw includeError(message, tag.place(), this.includer);
    }
    include.hasFallback = true;
    this.passing = include.isInFallback = include.inclusion.hasFailed;
  }
}

/** What an include brings to the top level must be able to stand there. */
class TopLevelGuard extends Stage {
  private depth = 0;
  private roots = 0;

  constructor(
    next: DocumentHandler,
    private readonly includer: Includer,
  ) {
    super(next);
  }

  protected get isPassing(): boolean {
    return true;
  }

  override get wanted(): number {
    return this.next.wanted;
  }

  shortcut(): Shortcut | undefined {
    return this.depth > 0 ? this.next.shortcut?.() : undefined;
  }

  startElement(tag: Tag): void {
    if (this.depth++ === 0 && this.roots++ > 0 && this.includer.reader().reading.options.strict) {
      throw includeError(
        'includes put a second element at the top level; leave out --strict',
        tag.place(),
        this.includer,
      );
    }
    this.next.startElement(tag);
  }

  endElement(endTag: Span): void {
    this.depth--;
    this.next.endElement(endTag);
  }

  override text(piece: Characters): void {
    if (this.depth > 0) return this.next.text(piece);
    if (isBlank(spanText(piece.decoded()))) return;
    throw includeError('an include puts text at the top level; move it into an element', piece.place(), this.includer);
  }

  between(span: Span): void {
    this.next.between?.(span);
  }

  override abandon(depth: number, revoke: boolean): void {
    this.depth = Math.min(depth, this.depth);
    this.next.abandon(depth, revoke);
  }
}

/** A reader whose events reach `next` with the includes in place. */
export function createIncludingReader(next: DocumentHandler, budget: Budget, settings: ReaderSettings): DocumentReader {
  const includer: Includer = { reader: () => reader, chain: [], depth: 0 };
  // The reader may learn its address only when its source is opened.
  const around = () => atDocument(reader.reading.baseURI);
  const stage = new IncludeStage(new TopLevelGuard(next, includer), includer, around);
  const reader: DocumentReader = new DocumentReader(stage, budget, settings);
  return reader;
}
