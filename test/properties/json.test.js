import t from 'tap';
import { Random } from '../../dist/datasets/random.js';
import { matchesOf } from '../support/library.js';
import { parseDom } from '../support/oracle.js';
import { randomDocument } from '../support/random-documents.js';
import { casesOf } from '../support/seeds.js';

const CASES = casesOf(500);

function jsonOfDom(element, lists) {
  const members = new Map();
  const add = (key, value) => members.set(key, [...(members.get(key) ?? []), value]);
  for (const { name, value } of element.attributes) if (!name.startsWith('xmlns')) add(`@${name}`, value);
  for (const child of element.children) add(child.nodeName, jsonOfDom(child, lists));
  const text = element.childNodes.map(({ nodeType, data }) => (nodeType === 3 ? data : '')).join('');
  if (members.size === 0) return text;
  if (text.trim()) add('#text', text);
  return Object.fromEntries(
    [...members].map(([key, all]) => [key, all.length > 1 || lists.includes(key) ? all : all[0]]),
  );
}

t.test('JSON and text are those of the tree', async (t) => {
  const disagreements = [];
  for (let seed = 0; seed < CASES && disagreements.length < 3; seed++) {
    const random = new Random(seed);
    const wide = random.repeat(0, 40, () => `<n${random.below(20)} q='"\\&#9;\t'/>`).join('');
    const xml = `<r>${randomDocument(random)}${wide}</r>`;
    const array = random.pick([[], ['b'], ['@k', '#text']]);
    const [match] = await matchesOf('/r', xml, { array });
    const root = parseDom(xml).documentElement;
    const [found, expected] = [
      [match, match.text],
      [jsonOfDom(root, array), root.textContent],
    ].map((both) => JSON.stringify(both));
    if (found !== expected) disagreements.push({ seed, xml, found, expected });
  }
  t.strictSame(disagreements, []);
});

t.test('white space is text where xml:space preserves it', async (t) => {
  const [match] = await matchesOf('/r', '<r xml:space="preserve"><a k="1"> </a><b xml:space="default"> </b></r>');
  t.strictSame(match.toJSON(), {
    '@xml:space': 'preserve',
    a: { '@k': '1', '#text': ' ' },
    b: { '@xml:space': 'default' },
  });
});
