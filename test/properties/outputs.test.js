// The outputs that reshape a match, against the same thing done plainly on a tree, and matches in parts against whole ones.
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { Random } from '../../dist/datasets/random.js';
import { NodeWriter } from '../../dist/src/formats/node-writer.js';
import { matchesOf, pieces } from '../support/library.js';
import { parseDom } from '../support/oracle.js';
import { randomDocument } from '../support/random-documents.js';
import { randomRecords } from '../support/random-records.js';
import { searchInProcess } from '../support/searches.js';
import { FIRST_SEED, casesOf } from '../support/seeds.js';

const CASES = casesOf(300);

function forAll(title, makeCase, check = () => {}) {
  t.test(title, async (t) => {
    for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES; seed++) {
      const { found, expected, ...given } = await makeCase(new Random(seed));
      if (!isDeepStrictEqual(found, expected))
        return t.strictSame({ ...given, found }, { ...given, found: expected }, `seed ${seed}`);
    }
    t.pass(`${CASES} cases`);
    check(t);
  });
}

const printed = (query, style, xml, reading = {}) =>
  searchInProcess(
    { queries: [{ text: query }], style, reading },
    [xml].flat().map((chunk) => Buffer.from(chunk)),
  );

/** A tree of plain objects, with its markup as it is written in any style of white space. */
function randomTree(random, depth = 0) {
  const space = () => random.pick(['', '', ' ', '\n', '\n  ', '\r\n\t']);
  const keeps = random.chance(8);
  const [start, end] = [`<${random.pick(['a', 'b', 'id'])}`].flatMap((opening) => [
    `${opening}${random.pick(['', ' id="1"', ' k="&lt;>" id=\'\''])}${keeps ? ' xml:space="preserve"' : ''}>`,
    `</${opening.slice(1)}>`,
  ]);
  const children = random.repeat(0, depth > 2 ? 1 : 4, () =>
    depth < 3 && random.chance(70)
      ? randomTree(random, depth + 1)
      : { xml: random.pick(['<!-- <c> -->', '<?t <d>?>', '<b/>', 'x,"é"', '<![CDATA[<]]>']) },
  );
  const xml = start + children.map((child) => space() + child.xml).join('') + space() + end;
  return { xml, start, end, children, keeps: keeps || children.some((child) => !/^<(?!!\[)/.test(child.xml)) };
}

function indented({ xml, start, end, children, keeps }, margin = '\n') {
  if (keeps || !children?.length) return xml;
  return start + children.map((child) => `${margin}  ${indented(child, `${margin}  `)}`).join('') + margin + end;
}

forAll('--pretty indents what has no text', (random) => {
  const tree = randomTree(random);
  return {
    xml: tree.xml,
    found: printed('/*', { output: 'xml', pretty: true }, tree.xml).output,
    expected: `${indented(tree)}\n`,
  };
});

forAll('--pretty JSON is what JSON.stringify makes', (random) => {
  const xml = randomDocument(random);
  const wrap = random.chance(50) ? 'all' : undefined;
  const compact = printed('/*/*', { output: 'json' }, xml)
    .output.split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  const expected = (wrap ? [{ all: compact }] : compact).map((value) => `${JSON.stringify(value, null, 2)}\n`).join('');
  return { xml, found: printed('/*/*', { output: 'json', pretty: true, wrap }, xml).output, expected };
});

function cellsOf(element, path, cells) {
  const hasText = element.childNodes.some(({ nodeType, data }) => nodeType === 4 || (nodeType === 3 && data.trim()));
  const own = hasText || (path && element.children.length === 0) ? [[path || '#text', element.textContent]] : [];
  const inside = (name) => (path ? `${path}/${name}` : name);
  const attributes = element.attributes.map(({ name, value }) => [inside(`@${name}`), value]);
  cells.push(...(path ? [...own, ...attributes] : [...attributes, ...own]));
  for (const child of element.children) cellsOf(child, inside(child.nodeName), cells);
  return cells;
}

forAll('--flatten has a column for each attribute and each element without children', (random) => {
  const xml = `<r>${random.repeat(1, 6, () => randomTree(random, 1).xml).join('')}</r>`;
  const records = parseDom(xml).documentElement.children;
  const rows = records.map((record) => cellsOf(record, '', []));
  const paths = [...new Set(rows.flat().map(([path]) => path))];
  const hasChild = (name) => records.some(({ children }) => children.some(({ nodeName }) => nodeName === name));
  const header = paths.map((path) => (path[0] === '@' && !hasChild(path.slice(1)) ? path.slice(1) : path));
  const cell = (row, path) => {
    const values = row.filter(([each]) => each === path).map(([, value]) => value);
    return values.length > 1 ? JSON.stringify(values) : (values[0] ?? '');
  };
  const escaped = (text) => text.replace(/[\\\t\n]/g, (character) => JSON.stringify(character).slice(1, -1));
  const table = [header.length > 0 ? header : ['value'], ...rows.map((row) => paths.map((path) => cell(row, path)))];
  const expected = table.map((cells) => `${cells.map(escaped).join('\t')}\n`).join('');
  return { xml, found: printed('/r/*', { output: 'tsv', flatten: true, rawCells: true }, xml).output, expected };
});

let parts = 0;
const { write } = NodeWriter.prototype;
NodeWriter.prototype.write = function (result, isLast) {
  parts += Number(!isLast);
  write.call(this, result, isLast);
};

forAll(
  'a match beyond the buffer is written as a whole one is',
  (random) => {
    const recover = random.chance(30);
    const record = () => (recover && random.chance(10) ? '<e><b>1</b>&</e>' : `<e>${randomTree(random, 2).xml}</e>`);
    const long = random.pick([
      '',
      '',
      `<e><![CDATA[${'é]\r\n'.repeat(3000)}]]></e>`,
      `<e><!--${' <a>'.repeat(3000)}--></e>`,
    ]);
    const xml = `<r><big>${random.repeat(150, 200, record).join('\n')}${recover ? '' : long}</big></r>`;
    const style = random.pick([
      { output: 'xml' },
      { output: 'xml', pretty: true },
      { output: 'text' },
      { output: 'text', wrap: 'w' },
    ]);
    const query = random.pick(['/', '/r/big', '//big[e]']);
    const chunks = [...pieces(xml, () => random.between(1, 700))];
    const [found, expected] = ['8K', '8M'].map((maxBuffer) => {
      const { output, outcome } = printed(query, style, chunks, {
        recover,
        record: recover ? 'e' : undefined,
        maxBuffer,
      });
      return [outcome, output];
    });
    return { query, style, recover, found, expected };
  },
  (t) => t.ok(parts > CASES, `${parts} parts were written`),
);

forAll('node-path() is a path to its node', async (random) => {
  const { xml } = randomRecords(random, { most: 3 });
  const query = random.pick(['//b', '//@k', '//text()', '//comment() | //processing-instruction()', '/*/*[2]//*']);
  const matches = await matchesOf(query, xml, { fields: { path: 'node-path()' } });
  const { fields, offset, kind } = random.pick([...matches, { fields: { path: '/' }, offset: 0, kind: 'root' }]);
  const found = (await matchesOf(fields.path, xml)).map((match) => [match.kind, match.offset]);
  return { xml, path: fields.path, found, expected: [[kind, offset]] };
});
