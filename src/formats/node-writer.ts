/** One node that has markup, as XML or as text. It may come in parts, none of which ends inside a tag or a character. */
import type { Result } from '../../automata/results/candidate.js';
import { escapeText } from '../../streams/markup/escapes.js';
import { TrustedReader, type ByteVisitor, type Token } from '../../streams/markup/trusted-reader.js';
import { hasDeclarations, missingDeclarations } from '../matches/declarations.js';
import { asBuffer, stringOf, visitStringValue } from '../matches/markup.js';
import { colorXml } from './colors.js';
import { COPIES_OF_A_STRING, hasRoom } from './limits.js';
import type { Style } from './style.js';
import { escapeControls } from './terminal.js';
import type { Warnings } from './warnings.js';
import { BATCH_BYTES, type Writer } from './writer.js';
import { XmlIndenter } from './xml-indenter.js';

const LATE_TEXT =
  'an element has text only after megabytes of children, which have been indented by then; ' +
  'leave out --pretty to keep its white space';

/** Text that is not markup, made safe for where it goes. */
export function plainText(text: string, { wrap, split, output, isTerminal }: Style): string {
  const isInXml = !!wrap || (!!split && output === 'xml');
  const escaped = isInXml ? escapeText(text) : text;
  return isTerminal ? escapeControls(escaped, isInXml ? 'xml' : 'text') : escaped;
}

export class NodeWriter {
  /** The match that has been written in part. */
  begun: Result | undefined = undefined;
  /** How many elements stand around the match in the output. */
  margin = 0;
  /** One of them has `xml:space="preserve"`. */
  keepsSpace = false;
  private unfinished: Token | undefined = undefined;
  private indenter: XmlIndenter | undefined = undefined;
  private readonly emit: ByteVisitor;

  constructor(
    private readonly style: Style,
    private readonly writer: Writer,
    private readonly warnings: Warnings,
  ) {
    const isText = style.output === 'text';
    const convert = (text: string) => (isText ? plainText(text, style) : escapeControls(text, 'xml'));
    this.emit =
      style.isTerminal || (isText && style.wrap)
        ? (bytes, start, end) => inStrings(asBuffer(bytes), start, end, (text) => writer.text(convert(text)))
        : (bytes, start, end) => writer.bytes(bytes, start, end);
  }

  write(result: Result, isLast: boolean): void {
    const { style } = this;
    const isFirst = this.begun === undefined;
    if (isFirst) this.indenter = this.unfinished = undefined;
    this.begun = isLast ? undefined : result;
    if (style.output === 'text') return this.writeText(result);
    if (!style.color || !isFirst || !isLast || !hasRoom(style, COPIES_OF_A_STRING * result.size))
      return this.writeXml(result, isFirst, isLast, this.emit);
    const xml = stringOf((visit) => this.writeXml(result, true, true, visit));
    this.writer.text(colorXml(style.isTerminal ? escapeControls(xml, 'xml') : xml));
  }

  private writeText(result: Result): void {
    const span = result.markup();
    if (!span) return;
    const reader = new TrustedReader(asBuffer(span.bytes), span.start, span.end, this.unfinished);
    visitStringValue(result.kind, reader, this.emit);
    this.unfinished = reader.unfinished;
  }

  private writeXml(result: Result, isFirst: boolean, isLast: boolean, visit: ByteVisitor): void {
    const { split } = this.style;
    const pretty = this.style.pretty && !this.keepsSpace;
    const { outerScope: scope } = result;
    const span = result.markup();
    if (!span) return;
    let { bytes, start, end } = span;
    // In a file of its own, the start tags around it have the declarations.
    if (isFirst && result.kind === 'element' && hasDeclarations(scope) && !split) {
      const reader = new TrustedReader(asBuffer(bytes), start, end);
      reader.next();
      const { nameEnd } = reader;
      reader.seek(start, end);
      const declarations = Buffer.from(missingDeclarations(reader, scope, !isLast));
      if (pretty) {
        bytes = Buffer.concat([bytes.subarray(start, nameEnd), declarations, bytes.subarray(nameEnd, end)]);
        [start, end] = [0, bytes.length];
      } else {
        visit(bytes, start, (start = nameEnd));
        visit(declarations, 0, declarations.length);
      }
    }
    if (!pretty) return visit(bytes, start, end);
    this.indenter ??= new XmlIndenter(visit, this.margin, () => this.warnings.once('mixed-content', () => LATE_TEXT));
    this.indenter.write(asBuffer(bytes), start, end, isLast);
  }
}

/** Short ones, each of whole characters and whole line ends. */
function inStrings(bytes: Buffer, start: number, end: number, take: (text: string) => void): void {
  for (let from = start, to; from < end; from = to) {
    to = Math.min(end, from + BATCH_BYTES);
    while (to < end && ((bytes[to] & 0xc0) === 0x80 || (bytes[to] === 0x0a && bytes[to - 1] === 0x0d))) to++;
    take(bytes.toString('utf8', from, to));
  }
}
