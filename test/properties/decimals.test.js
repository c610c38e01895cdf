/** Short decimals and the rounding of doubles, against big.js alone. */
import t from 'tap';
import { cast, tryCast } from '../../dist/automata/xquery/values/casts.js';
import { keyOf, textOf, typeOf } from '../../dist/automata/xquery/values/items.js';
import * as numbers from '../../dist/automata/xquery/values/numbers.js';
import { Random } from '../../dist/datasets/random.js';
import { casesOf } from '../support/seeds.js';

const { Decimal, Double, calculate, compareNumbers, doubleOf, round } = numbers;
const CASES = casesOf(5000);
const ROUNDINGS = ['floor', 'ceiling', 'half up', 'half even'];

/** Often at the edge of what is short, and often a tie. */
function numeral(random) {
  const pool = random.pick(['0123456789', '05', '9', '0', '0125']);
  const digits = () => random.repeat(0, random.pick([2, 2, 8, 16]), () => random.pick([...pool])).join('');
  return `${random.pick(['', '-'])}${digits() || '0'}${random.chance(75) ? `.${digits()}` : ''}`;
}

function outcomeOf(compute) {
  try {
    const value = compute();
    return `${typeOf(value)} ${textOf(value)} ${keyOf(value)}`;
  } catch (error) {
    return error.message;
  }
}

function forAll(title, check) {
  t.test(title, async (t) => {
    const differences = [];
    for (let seed = 0; seed < CASES; seed++) {
      const random = new Random(seed);
      const texts = [numeral(random), numeral(random)];
      check(random, texts, (what, found, wanted) => {
        if (!Object.is(found, wanted)) differences.push(`seed ${seed}, ${what} of ${texts}: ${found} for ${wanted}`);
      });
    }
    t.strictSame(differences.slice(0, 5), []);
  });
}

forAll('a short decimal computes as a long one', (random, texts, agree) => {
  const short = texts.map((text) => cast(text, 'decimal'));
  const long = texts.map((text) => new Decimal(text));
  if (!texts[1].includes('.')) short[1] = cast(texts[1], 'integer');
  const both = (what, compute) => agree(what, ...[short, long].map((pair) => outcomeOf(() => compute(...pair))));
  for (const operator of ['+', '-', '*', 'div', 'idiv', 'mod']) both(operator, (a, b) => calculate(operator, a, b));
  const places = random.between(-1, 4);
  for (const rounding of ROUNDINGS) both(`${rounding} to ${places}`, (a) => round(a, rounding, places));
  for (const type of ['integer', 'double', 'boolean', 'decimal']) both(type, (a) => cast(a, type));
  both('order', compareNumbers);
});

forAll('a double is read, cast and rounded as its digits say', (random, [text], agree) => {
  const double = cast(text, 'double');
  agree('the value', double.value, Number(text));
  agree('the decimal', textOf(cast(double, 'decimal')), new Decimal(double.value).toFixed());
  agree('the integer', textOf(cast(double, 'integer')), new Decimal(double.value).round(0, 0).toFixed());
  const places = random.pick([-1, 0, 0, 1, 2, 3, 16]);
  for (const rounding of ROUNDINGS) {
    const wanted = doubleOf(round(new Decimal(double.value.toPrecision(100)), rounding, places)) || 0 * double.value;
    agree(`${rounding} to ${places}`, round(new Double(double.value), rounding, places).value, wanted);
  }
});

t.test('what only looks like a short decimal is none', async (t) => {
  for (const text of ['', '-', '.', '-.', '1.2.3', '--1', '1-', '1,5', '1/2', '1:2'])
    t.strictSame([tryCast(text, 'decimal'), tryCast(text, 'double')], [undefined, undefined], text);
});
