/** Turns an entity's content into events, with a second parser, so that the document's window stays as it is. */
import type { Span } from '../../automata/events.js';
import type { Fail } from '../faults.js';
import { Escapes } from '../markup/escapes.js';
import { diagnose } from '../parsers/fault-messages.js';
import type { Parser } from '../parsers/parser.js';
import { Stop } from '../parsers/tape.js';
import { NotYetLoaded, retrying, type Task } from '../task.js';
import { TextCursor, fixedOrigin, type Origin } from './cursors.js';
import type { Reading } from './reading.js';
import { TapeWalker } from './tape-walker.js';

const SHORT_TEXT = 256;

export class EntityReader {
  private parser: Parser | undefined = undefined;
  private version = '';
  private readonly piece = new TextCursor();
  /** The bytes of short texts, which are most of the references in real files. */
  private readonly shortTexts = new Map<string, Buffer>();

  constructor(private readonly reading: Reading) {}

  /** Fails unless `text` is well-formed content that closes what it opens. */
  check(text: string, fail: Fail): void {
    const { limits } = this.reading;
    // A name that the text cannot close, since it does not hold it.
    let wrapper = 'entity';
    while (text.includes(`</${wrapper}`)) wrapper += wrapper;
    const bytes = Buffer.from(`${text}</${wrapper}>`);
    const parser = this.load(bytes, [wrapper], limits.maxDepth + 1);
    let outcome = parser.scan(0, bytes.length, true);
    while (outcome === Stop.Full) outcome = parser.scan(parser.position, bytes.length, true);
    if (outcome === Stop.NeedsInput && parser.position === bytes.length && this.isClosed(parser, bytes.length)) return;
    if (outcome === Stop.Fault && parser.faultAt < Buffer.byteLength(text) && bytes[parser.faultAt + 1] !== 0x2f) {
      fail(diagnose(parser, bytes.length, limits));
    }
    fail({ code: 'malformed', problem: 'markup does not start and end within the entity', remedy: 'correct the DTD' });
  }

  /** Delivers plain text at once. Anything else becomes an interruption. */
  expand(reference: Span, origin: Origin, fail: Fail): void {
    const { reading, piece } = this;
    const name = reference.bytes.toString('utf8', reference.start + 1, reference.end - 1);
    const { repairedUses } = reading.entities;
    let content: string | undefined;
    try {
      content = reading.entities.content(name, fail);
    } catch (error) {
      if (!(error instanceof NotYetLoaded)) throw error;
      reading.interruption = this.deliver(name, { ...reference }, origin, fail, error.arrival);
      return;
    }
    if (content.length > SHORT_TEXT || content.includes('<')) {
      reading.interruption = this.deliver(name, { ...reference }, origin, fail);
      return;
    }
    reading.expansion.add(content.length, fail);
    if (this.shortTexts.size > 4096) this.shortTexts.clear();
    if (!this.shortTexts.has(content)) this.shortTexts.set(content, Buffer.from(content));
    piece.bytes = this.shortTexts.get(content) as Buffer;
    piece.end = piece.bytes.length;
    piece.escapes = Escapes.Text;
    piece.origin = {
      baseURI: origin.baseURI,
      offsetOf: () => origin.offsetOf(reference.start),
      lineOf: () => origin.lineOf(reference.start),
      placeOf: () => origin.placeOf(reference.start),
    };
    this.announce(reference, repairedUses);
    if (piece.end > 0) reading.handler.text(piece);
    reading.handler.endEntity?.();
  }

  close(): void {
    this.parser?.close();
    this.parser = undefined;
  }

  private *deliver(name: string, reference: Span, origin: Origin, fail: Fail, arrival?: Promise<unknown>): Task {
    const { reading } = this;
    const { repairedUses } = reading.entities;
    if (arrival) yield arrival;
    const content = yield* retrying(() => reading.entities.content(name, fail));
    reading.expansion.add(content.length, fail);
    const bytes = Buffer.from(content);
    const parser = this.load(bytes, [''], reading.limits.maxDepth - reading.elements.depth + 1);
    const walker = new TapeWalker(reading, fixedOrigin(origin.placeOf(reference.start)), fail);
    this.announce(reference, repairedUses);
    for (let from = 0, outcome = Stop.Full; outcome === Stop.Full; from = parser.position) {
      outcome = parser.scan(from, bytes.length, true);
      yield* walker.walkAll(parser, from);
      reading.release();
      if (outcome === Stop.Fault) fail(diagnose(parser, bytes.length, reading.limits));
      if (outcome === Stop.Full) yield;
    }
    reading.handler.endEntity?.();
  }

  private announce(reference: Span, repairedUsesBefore: number): void {
    const { entities, handler } = this.reading;
    if (entities.repairedUses === repairedUsesBefore) handler.startEntity?.(reference);
  }

  /** Inside a comment or CDATA that never ends, the wrapper's end tag would pass for content. */
  private isClosed(parser: Parser, length: number): boolean {
    parser.bytes[length] = 0x78;
    return parser.scan(length, length + 1, true) === Stop.TopLevel;
  }

  private load(bytes: Buffer, open: string[], maxDepth: number): Parser {
    if (this.version !== this.reading.version) this.close();
    this.version = this.reading.version;
    const parser = (this.parser ??= this.reading.createParser());
    parser.reserve(bytes.length + 1);
    parser.restart(open, { ...this.reading.limits, maxDepth });
    parser.bytes.set(bytes);
    return parser;
  }
}
