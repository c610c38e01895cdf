/** Reads direct, computed and string constructors. Inside a direct one, white space and `(:` are text, so it moves the cursor itself. */
import { normalizeSpace } from '../../functions/signatures.js';
import { sticky } from '../../syntax/parser.js';
import { XMLNS_NAMESPACE, NCNAME, XML_NAMESPACE } from '../../values/names.js';
import { NO_NAME, spellingOf, uriOf, type Kind } from '../values/nodes.js';
import { keyOfName, type ParserContext } from './context.js';
import { QNAME, withPrefix } from './reader.js';
import { callOf, literalOf, make, type ExpandedName, type Expr } from './tree.js';

const SPACE = /[ \t\n]*/y;
const COMMENT = /<!--((?:[^-]|-(?!-))*)-->/y;
const INSTRUCTION = sticky(`<\\?(${NCNAME})(?:[ \\t\\n]+([^]*?))??\\?>`);
const CDATA = /<!\[CDATA\[([^]*?)\]\]>/y;
const CONTENT = /(?:[^{}<]|\{\{|\}\})+/y;
const IN_QUOTES: Record<string, RegExp | undefined> = {
  '"': /(?:[^{}<"]|\{\{|\}\}|"")+/y,
  "'": /(?:[^{}<']|\{\{|\}\}|'')+/y,
};
const STRING_PART = /([^]*?)(?:(\]``)|(?=`\{))/y;
const UNNAMED: ExpandedName = { spelling: NO_NAME, uri: '' };

function raw(parser: ParserContext, pattern: RegExp): RegExpExecArray | null {
  pattern.lastIndex = parser.at;
  const found = pattern.exec(parser.text);
  if (found) parser.lastEnd = parser.at = pattern.lastIndex;
  return found;
}

function construct(
  parser: ParserContext,
  kind: Kind,
  name: ExpandedName | undefined,
  args: Expr[],
  start: number,
): Expr {
  return make(
    { type: 'constructor', kind, name, scope: parser.scope, declared: parser.declared },
    args,
    parser.from(start),
  );
}

function enclosedInMarkup(parser: ParserContext): Expr {
  const start = parser.at;
  parser.take('{');
  const inner = parser.sees(/\}/y) ? make({ type: 'sequence' }, [], parser.from(start)) : parser.expression();
  if (!raw(parser, /\}/y)) parser.unexpected('"}"', 'close the brace, or write {{ for one that is text');
  return inner;
}

const withoutDoubles = (text: string) => text.replace(/([{}])\1/g, '$1');

function attributeValue(parser: ParserContext): { parts: Expr[]; isConstant: boolean } {
  const quote =
    raw(parser, /[ \t\n]*=[ \t\n]*(["'])/y)?.[1] ?? parser.unexpected('a value in quotes', 'write name="value"');
  const value = { parts: [] as Expr[], isConstant: true };
  for (let start; parser.text[(start = parser.at)] !== quote || parser.text[start + 1] === quote;) {
    const text = raw(parser, IN_QUOTES[quote] as RegExp)?.[0]
      .replaceAll(quote + quote, quote)
      .replace(/[\t\n]/g, ' ');
    if (text === undefined && !parser.sees(/\{/y))
      parser.unexpected('the closing quote', 'write &lt; for "<", and }} for "}"');
    value.isConstant &&= text !== undefined;
    value.parts.push(
      text === undefined
        ? enclosedInMarkup(parser)
        : literalOf(parser.unescape(withoutDoubles(text), start), parser.from(start)),
    );
  }
  parser.at++;
  return value;
}

function attributesOf(parser: ParserContext) {
  const attributes = [];
  for (let name; raw(parser, SPACE)?.[0] && (name = raw(parser, QNAME));)
    attributes.push({ written: name[0], start: name.index, ...attributeValue(parser) });
  return attributes;
}

export function checkDeclaration(parser: ParserContext, prefix: string, uri: string, start: number): void {
  if (prefix === 'xmlns' || uri === XMLNS_NAMESPACE || (prefix === 'xml') !== (uri === XML_NAMESPACE))
    parser.fail('the prefixes xml and xmlns and their namespaces are fixed; choose another', start);
}

/** A declaration holds for the attributes before it too, so they are read once for those alone. */
function readAttributes(parser: ParserContext): Expr[] {
  const { at, isScouting } = parser;
  const isDeclaration = ({ written }: { written: string }) => /^xmlns(?::|$)/.test(written);
  parser.isScouting = true;
  const scouted = attributesOf(parser);
  parser.isScouting = isScouting;
  if (isScouting) return [];
  for (const { written, start, parts, isConstant } of scouted.filter(isDeclaration)) {
    const prefix = written.slice('xmlns:'.length);
    const uri = normalizeSpace(parts.map((part) => (part.type === 'literal' ? part.value : '')).join(''));
    if (!isConstant || (prefix !== '' && uri === ''))
      parser.fail('a namespace must be declared with a constant URI; write one', start);
    checkDeclaration(parser, prefix, uri, start);
    parser.scope = withPrefix(parser.scope, prefix, uri);
    parser.declared = withPrefix(parser.declared, prefix, uri);
  }
  parser.at = at;
  const keys = new Set<string>();
  return attributesOf(parser).flatMap((attribute) => {
    const { written, start, parts } = attribute;
    const name = isDeclaration(attribute) ? undefined : parser.expand(written, '', start);
    if (keys.size === keys.add(name ? keyOfName(name) : `@${written}`).size)
      parser.fail(`${written} stands twice in this tag; remove one`, start);
    return name ? [construct(parser, 'attribute', name, parts, start)] : [];
  });
}

function readContent(parser: ParserContext, args: Expr[]): void {
  while (!parser.sees(/<\//y)) {
    const start = parser.at;
    let [text, isBoundary] = ['', true];
    for (let found; (found = raw(parser, CONTENT) ?? raw(parser, CDATA));) {
      text += found[1] ?? parser.unescape(withoutDoubles(found[0]), found.index);
      isBoundary &&= !/[^ \t\n]/.test(found[0]);
    }
    if (parser.at === start) {
      if (!parser.sees(/[{<]/y)) parser.unexpected('an end tag', 'close the element, and write }} for "}"');
      args.push(parser.sees(/\{/y) ? enclosedInMarkup(parser) : readDirect(parser));
    } else if (!isBoundary || parser.keepsBoundarySpace) args.push(literalOf(text, parser.from(start)));
  }
}

function readElement(parser: ParserContext, start: number): Expr {
  const { scope, declared } = parser;
  parser.at++;
  const written = raw(parser, QNAME)?.[0] ?? parser.unexpected('a name', 'write a tag, or &lt; for "<"');
  const args = readAttributes(parser);
  const name = parser.expand(written, uriOf('', parser.scope), start + 1);
  if (!raw(parser, /\/>/y)) {
    if (!raw(parser, />/y)) parser.unexpected('">"', 'close the tag');
    readContent(parser, args);
    const end = parser.at;
    if (raw(parser, /<\/([^ \t\n>]*)[ \t\n]*>/y)?.[1] !== written)
      parser.fail(`</${written}> is due here; close elements in order`, end);
  }
  const element = construct(parser, 'element', name, args, start);
  Object.assign(parser, { scope, declared });
  return element;
}

function readDirect(parser: ParserContext): Expr {
  const start = parser.at;
  if (!parser.sees(/<[!?]/y)) return parser.nested(() => readElement(parser, start));
  const comment = raw(parser, COMMENT);
  if (comment) return construct(parser, 'comment', UNNAMED, [literalOf(comment[1], parser.from(start))], start);
  const [, target, data = ''] = raw(parser, INSTRUCTION) ?? [];
  if (!target || /^xml$/i.test(target))
    parser.fail('this is no comment or processing instruction; write <!--text--> or <?name data?>', start);
  return construct(
    parser,
    'processing-instruction',
    { spelling: spellingOf(target), uri: '' },
    [literalOf(data, parser.from(start))],
    start,
  );
}

export function direct(parser: ParserContext): Expr {
  const constructor = readDirect(parser);
  parser.resumeAt(parser.at);
  return constructor;
}

export function stringConstructor(parser: ParserContext): Expr {
  const start = parser.at;
  const parts: Expr[] = [];
  for (parser.at += '``['.length; ;) {
    const [, text, closing] =
      raw(parser, STRING_PART) ?? parser.fail('this string never ends; close it with ]``', start);
    parts.push(literalOf(text, parser.from(start)));
    if (closing) break;
    parser.at++;
    const inner = enclosedInMarkup(parser);
    if (!raw(parser, /`/y)) parser.unexpected('"`"', 'write `{ VALUE }`');
    parts.push(callOf('string-join', [inner, literalOf(' ', inner)], inner));
  }
  parser.resumeAt(parser.at);
  return parts.length === 1 ? parts[0] : callOf('concat', parts, parser.from(start));
}

export function computed(parser: ParserContext): Expr | undefined {
  const start = parser.at;
  const isFollowed = (word: string, mayBeNamed: boolean) =>
    parser.peek(() => parser.takeAll(word) && (parser.seesAll('{') || (mayBeNamed && parser.seesNameThen('{')))) &&
    parser.takeAll(word);
  if (isFollowed('namespace', true)) parser.refuse('a namespace constructor', start);
  const leaf = (['document', 'text', 'comment'] as const).find((word) => isFollowed(word, false));
  if (leaf) return construct(parser, leaf === 'document' ? 'root' : leaf, UNNAMED, [parser.enclosed()], start);
  const kind = (['element', 'attribute', 'processing-instruction'] as const).find((word) => isFollowed(word, true));
  if (!kind) return undefined;
  const isBraced = parser.sees(/Q\{/y);
  const name = parser.name(kind === 'element' ? uriOf('', parser.scope) : '');
  if (kind === 'processing-instruction' && name && (isBraced || name.spelling.prefix))
    parser.fail('a target has no namespace; write a plain name', start);
  if (!name && parser.seesAll('{', '}')) parser.fail(`the name is missing; write ${kind} { NAME } { CONTENT }`);
  return construct(parser, kind, name, [...(name ? [] : [parser.enclosed()]), parser.enclosed()], start);
}
