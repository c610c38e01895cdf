import { Readable } from 'node:stream';
import fontoxpath from 'fontoxpath';
import t from 'tap';
import { compileXQuery, createEditStream } from 'xsift';
import { Random } from '../../dist/datasets/random.js';
import { CONFIGURATIONS, pieces } from '../support/library.js';
import { parseDom } from '../support/oracle.js';
import { randomDocument } from '../support/random-documents.js';
import { XQueryMaker } from '../support/random-xqueries.js';
import { FIRST_SEED, casesOf } from '../support/seeds.js';

const CASES = casesOf(400);
const DOCTYPE = `<!DOCTYPE a [<!ENTITY e "<c  n='e'>]<b/></c>x"><!ENTITY t "]]"><!ENTITY o ""><!ATTLIST b d CDATA "v">]>`;

class UpdateMaker extends XQueryMaker {
  content(node) {
    return this.one(
      '<new/>',
      '<p:new p:at="1">]]</p:new>',
      "'a&lt;b'",
      "']]'",
      "('&gt;', <!--x-->)",
      !!node && `<was>{${node}/@k, count(${node}/*)}</was>`,
      !!node && `${node}/*[1]`,
    );
  }

  change(target, node) {
    return this.one(
      `delete node ${target}`,
      () =>
        `insert node ${this.content(node)} ${this.one('as first into', 'as last into', 'before', 'after')} ${target}`,
      () => `insert node attribute ${this.one('z', 'p:z')} { ${node ? `name(${node})` : `'"'`} } into ${target}`,
      () => `replace node ${target} with ${this.content(node)}`,
      () => `replace value of node ${target} with ${this.one("'&amp;'", "''", !!node && `string(${node}/@n)`)}`,
      () => `rename node ${target} as '${this.one('r', 'p:r')}'`,
    );
  }

  ofLeaves(path) {
    const value = this.one(`"'&quot;"`, 'string-length($l)');
    return this.one(
      `delete nodes ${path}/${this.one('@k', '@*', 'text()', 'comment()', 'node()')}`,
      `for $l in ${path}/${this.one('@m', '@k', 'text()', 'comment()', 'processing-instruction()')} return replace value of node $l with ${value}`,
      `for $l in ${path}/${this.one('@m', 'processing-instruction()')} return rename node $l as 'y'`,
      `for $l in ${path}/@k return replace node $l with (attribute u { 1 }, attribute w { 2 })`,
      `for $l in ${path}/text() return insert node <t/> ${this.one('before', 'after')} $l`,
    );
  }

  update() {
    const path = () => `/*${this.step([], true)}`;
    return this.one(
      () => `for $v in ${path()} return ${this.change('$v', this.one('$v', ''))}`,
      () => `for $v in ${path()} where ${this.test(['$v'])} return ${this.change('$v', this.one('$v', ''))}`,
      () => `for $v in ${this.one(path(), '/*')}, $w in $v${this.step([], true)} return ${this.change('$w', '$v')}`,
      () => `for $v in ${path()}[*] return ${this.change('$v/*[1]', this.one('$v', ''))}`,
      () => `insert node <all>{count(${path()})}</all> as ${this.one('first', 'last')} into /*`,
      () => this.change(`(${path()})[${this.one('1', 'last()')}]`, ''),
      () =>
        `for $v in ${path()} return (${this.change('$v', '')}, ${this.change(this.one('$v', '$v/*[1]', '/*'), this.one('$v', ''))})`,
      () => this.ofLeaves(this.one(path(), '/*')),
      () => this.ofLeaves(path()),
    );
  }
}

function canonical(node) {
  const attributes = [...(node.attributes ?? [])].filter(({ name }) => !name.startsWith('xmlns') && name !== 'd');
  const named = ({ namespaceURI, localName, nodeName }) => `{${namespaceURI}}${localName ?? nodeName}`;
  if (node.nodeType === 3 || node.nodeType === 10) return node.data ?? '';
  const tag = [named(node), ...attributes.map((each) => `${named(each)}=${each.value}`).sort()].join(' ');
  return `<${tag}>${node.data ?? node.childNodes.map(canonical).join('')}</>`;
}

/** The markup of each element that has its own `n`, as it is written. */
function sourcesOf(xml) {
  const [sources, open] = [new Map(), []];
  for (const { 0: tag, index } of xml.matchAll(/<\/?[a-z][^>]*>/g)) {
    if (tag[1] !== '/') open.push({ n: /n="(\d+)"/.exec(tag)[1], index, tag });
    const { n, index: start, tag: startTag } = tag[1] === '/' || tag.endsWith('/>') ? open.pop() : {};
    if (n) sources.set(n, { startTag, whole: xml.slice(start, index + tag.length) });
  }
  return sources;
}

/** The document as a DOM engine updates it, and the markup that it leaves alone. Nothing, if the updates fail. */
function onDom(query, xml, body) {
  const document = parseDom(xml);
  const sources = sourcesOf(body);
  const before = document
    .getElementsByTagName('*')
    .filter((element) => sources.has(element.getAttribute('n')))
    .map((element) => {
      const nodes = (node) => [node, ...(node.attributes ?? []), ...node.childNodes.flatMap(nodes)];
      return { element, nodes: nodes(element), source: sources.get(element.getAttribute('n')) };
    });
  let updates;
  try {
    updates = fontoxpath.evaluateUpdatingExpressionSync(query, document).pendingUpdateList;
    // It renames by making a new node, which the other updates of the old one then miss.
    const isLost = ({ type, target }, at) =>
      type === 'rename' &&
      updates.some((other, index) => index !== at && [other.target, other.target.ownerElement].includes(target));
    // The standard leaves their order open.
    const isTied = ({ type, target }, at) =>
      /^insert(?!Attr)/.test(type) && updates.findIndex((other) => other.type === type && other.target === target) < at;
    if (updates.some(isLost) || updates.some(isTied)) return undefined;
    fontoxpath.executePendingUpdateList(updates);
    if (!document.documentElement) return undefined;
  } catch (error) {
    if (/^(?:X[UPQ]|FO)[A-Z]{2}\d/.test(error.message) || error.name === 'HierarchyRequestError') return undefined;
    throw error;
  }
  const targets = new Set(updates.map(({ target }) => target));
  const kept = before.flatMap(({ element, nodes, source }) => {
    if (!document.contains(element)) return [];
    if (!nodes.some((node) => targets.has(node))) return [source.whole];
    return nodes.some((node) => targets.has(node) && (node === element || node.nodeType === 2))
      ? []
      : [source.startTag];
  });
  return { tree: canonical(document), kept };
}

async function edited(query, chunks, options) {
  try {
    return String(Buffer.concat(await Readable.from(chunks).pipe(createEditStream(query, options)).toArray()));
  } catch (error) {
    return `error: ${error.message}`;
  }
}

t.test('random updates agree with a DOM engine, and leave the other bytes alone', async (t) => {
  const disagreements = [];
  let changed = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES && disagreements.length < 3; seed++) {
    const random = new Random(seed);
    const hasDtd = random.chance(25);
    const body = randomDocument(random).replaceAll('xy', () =>
      hasDtd ? random.pick(['&e;', '&t;', '&t;>', '&o;']) : 'xy',
    );
    const [prolog, epilog] = [`<?xml version='1.0'?>\r\n${hasDtd ? DOCTYPE : ''}<!--first--> `, '\n'];
    const xml = prolog + body + epilog;
    const maker = new UpdateMaker(random, true);
    const query = `declare namespace p = 'urn:p'; ${random.repeat(1, 3, () => `(${maker.update()})`).join(', ')}`;
    const expected = onDom(query, xml, body);
    const { tuning, ...options } = random.pick([CONFIGURATIONS.scanner, ...Object.values(CONFIGURATIONS)]);
    const sizes = { tuning: { ...tuning, ...(random.chance(30) && { partBytes: 1 }) } };
    // Once the outermost tag has gone by on its own, a record program takes what is in it.
    const inTwo = [prolog + body.slice(0, body.indexOf('>') + 1), body.slice(body.indexOf('>') + 1) + epilog];
    const chunks = random.pick([[xml], inTwo, pieces(xml, () => random.between(1, 12))]);
    const found = await edited(query, chunks, {
      ...options,
      ...sizes,
    });
    const plain = await edited(compileXQuery(query, { isPlain: true }), [xml]);
    // Without the engine's word, an update may fail on a node that the plan never looks at.
    if (!expected && plain.startsWith('error')) continue;
    const tree = found.startsWith('<?xml') && canonical(parseDom(found));
    const lost = [prolog, ...(expected?.kept ?? [])].find((markup) => !found.includes(markup));
    if (tree !== (expected?.tree ?? tree) || lost || found !== plain)
      disagreements.push({ seed, query, lost, xml, found, plain: plain === found || plain, expected: expected?.tree });
    if (found !== xml) changed++;
  }
  t.strictSame(disagreements, []);
  t.ok(changed > CASES / 2, 'most updates change something');
});
