// Under --recover, every answer that a broken record has not settled is that of the input without the record.
import t from 'tap';
import { createRouter } from 'xsift';
import { Pending } from '../../dist/automata/pending/pending.js';
import { Random } from '../../dist/datasets/random.js';
import { CONFIGURATIONS, textsOf } from '../support/library.js';
import { describeMatch } from '../support/oracle.js';
import { randomDocument } from '../support/random-documents.js';
import { NAMESPACES, QueryMaker } from '../support/random-queries.js';
import { FIRST_SEED, casesOf } from '../support/seeds.js';

const CASES = casesOf(1500);

/** What a record has settled does not show from outside, so this watches for a value from before it that settles. */
const watch = { isInRecord: false, born: new WeakSet(), hasSettled: false };
const { hold, settle } = Pending.prototype;
Object.assign(Pending.prototype, {
  hold(bytes) {
    if (!watch.isInRecord) watch.born.add(this);
    hold.call(this, bytes);
  },
  settle(value) {
    watch.hasSettled ||= watch.isInRecord && !this.ended && watch.born.has(this);
    settle.call(this, value);
  },
});

function answers(query, options, before, half, after) {
  const found = [];
  const router = createRouter({ ...options, record: 'e', namespaces: NAMESPACES, onWarning() {} });
  router.subscribe(query, (match) => watch.isInRecord || found.push(describeMatch(match)));
  router.write(before);
  watch.isInRecord = true;
  router.write(half);
  watch.isInRecord = false;
  router.write(after);
  router.end();
  return found.sort();
}

t.test('random queries forget a broken record', async (t) => {
  const disagreements = [];
  let compared = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES && disagreements.length < 3; seed++) {
    const random = new Random(seed);
    const records = () => random.repeat(0, 2, () => `<e>${randomDocument(random, 5)}</e>`).join('');
    const [opening, closing] = random.pick([
      ['<r xmlns:p="urn:p">', '</r>'],
      ['<r xmlns:p="urn:p"><c/><g k="1">', '</g><b>1</b></r>'],
    ]);
    const [before, after] = [opening + records(), records() + closing];
    const content = `${randomDocument(random, 6)}</e>`;
    const cut = random.pick([...content.matchAll(/<(?!!\[)/g)]).index;
    const maker = new QueryMaker(random);
    const query = random.pick([
      () => maker.query().ours,
      () => `/*[${maker.test(1).ours}]/*`,
      () => `string(/*/${maker.string(1).ours})`,
      () => `${random.pick(['min', 'max', 'sum'])}(//${maker.path(2).ours}/@n)`,
    ])();
    const options = random.pick(Object.values(CONFIGURATIONS));
    const expected = answers(query, options, before, '', after);
    watch.hasSettled = false;
    const found = answers(query, options, before, `<e>${content.slice(0, cut)}`, `& ${content.slice(cut)}${after}`);
    if (watch.hasSettled) continue;
    compared++;
    if (String(found) !== String(expected))
      disagreements.push({ seed, query, before, content, cut, after, expected, found });
  }
  t.strictSame(disagreements, []);
  t.ok(compared > CASES / 2, 'most records settle nothing');
});

const BROKEN = '<r><e><v>1</v></e><e><v>2</v></e><e><v>9</v><w/>&</e><e><v>3</v><v>4</v></e><z/></r>';
const ANSWERS = {
  '(//v)[last()]': ['4'],
  '(//v)[last() - 2]': ['2'],
  '(//v)[4]': ['4'],
  '(//v)[3]': ['9', '3'],
  'count(/r[z]/e/v)': ['4'],
  'count(//v[following::z])': ['4'],
  'count(//w/following::v)': ['0'],
  'boolean(//e[not(x)]/w)': ['false'],
  'string-length(/r)': ['4'],
  "contains(/r, '23')": ['true'],
  "contains(/r, '93')": ['false'],
  'max(//v)': ['4'],
  'max(//v[following::w or following::z])': ['4'],
  "count(//v/tokenize(., ' '))": ['4'],
};

for (const [query, expected] of Object.entries(ANSWERS)) {
  t.test(query, async (t) => t.strictSame(await textsOf(query, BROKEN, { recover: true }), expected));
}

t.test('a dropped record assigns nothing that it had not settled, and raises no error', async (t) => {
  const bound = { recover: true, let: { x: 'e[not(y)]/w/name() in /r' } };
  t.strictSame(await textsOf('//z/string($x)', BROKEN, bound), ['']);
  t.strictSame(await textsOf("//e/replace('1234', v[last()], '')", BROKEN, { recover: true }), ['234', '134', '123']);
});
