/**
 * Random queries in two spellings: `ours`, and `theirs` for an XPath 3.1 engine, with the conversions that XPath 1.0
 * makes silently written out.
 */
const same = (text) => ({ ours: text, theirs: text });

/** A template whose parts are queries or plain text. */
function both(strings, ...parts) {
  const spell = (side) => String.raw({ raw: strings }, ...parts.map((part) => part[side] ?? part));
  return { ours: spell('ours'), theirs: spell('theirs') };
}

const spelled = (ours, theirs) => ({ ours: ours.ours, theirs: theirs.theirs });
const asString = (nodes) => spelled(nodes, both`string((${nodes})[1])`);
const asNumber = (nodes) => spelled(nodes, both`number((${nodes})[1])`);
const strings = (nodes) => spelled(both`(${nodes})`, both`((${nodes}) ! string(.))`);
const numbers = (nodes) => spelled(both`(${nodes})`, both`((${nodes}) ! number(.))`);

const DOWNWARD = ['', '', '', '', 'descendant::', 'descendant-or-self::', 'self::'];
const SIDEWAYS = ['following-sibling::', 'following-sibling::', 'following::'];
const COMPARATORS = ['=', '!=', '<', '<=', '>', '>='];
const VALUE_COMPARATORS = ['eq', 'ne', 'lt', 'le', 'gt', 'ge'];

export const NAMESPACES = { p: 'urn:p' };

export class QueryMaker {
  constructor(random, { sideways = true } = {}) {
    this.random = random;
    this.axes = sideways ? [...DOWNWARD, ...SIDEWAYS] : DOWNWARD;
  }

  choose(...makers) {
    return this.random.pick(makers)();
  }

  query() {
    const path = () => both`${this.random.pick(['//', '//', '/*/', '/*//'])}${this.path(2)}`;
    return this.choose(
      ...Array(5).fill(path),
      () => both`${path()} | ${path()}`,
      () => both`(${path()})[${this.positional(1)}]`,
      // From elements only: the DOM engine leaves an attribute's own element out of what follows the attribute.
      () => both`(//${this.step(2)})[${this.positional(0)}]/${this.path(0)}`,
      () => both`count(${path()})`,
      () => both`sum(${numbers(both`${path()}/@k`)}) + count(${path()})`,
      () => both`string(${asString(path())})`,
      () => both`boolean(${path()})`,
      () => both`count(distinct-values(${strings(path())}))`,
      () =>
        both`//${this.step(1)}/${this.choose(
          () => both`string(${this.string(1)})`,
          () => both`boolean(${this.test(1)})`,
        )}`,
    );
  }

  path(depth) {
    const { random } = this;
    let path = this.step(depth);
    while (random.chance(35)) path = both`${path}${random.pick(['/', '/', '//'])}${this.step(depth)}`;
    if (random.chance(10)) path = both`${path}/(${this.step(0)} | ${this.step(0)})`;
    return random.chance(25)
      ? both`${path}/${random.pick(['@k', '@n', '@*', 'text()', 'node()', 'comment()', 'text()[2]'])}`
      : path;
  }

  step(depth) {
    const { random } = this;
    let step = same(
      random.pick(this.axes) + random.pick(['a', 'a', 'b', 'b', 'c', '*', '*', '*', 'p:a', '*:a', 'node()']),
    );
    while (depth > 0 && random.chance(40))
      step = both`${step}[${random.chance(30) ? this.positional(depth - 1) : this.test(depth - 1)}]`;
    return step;
  }

  nodes(depth) {
    return this.choose(
      ...Array(3).fill(() => this.path(depth)),
      () => same(this.random.pick(['.', '@k', '@m', '@n', 'text()'])),
      () => both`.//${this.path(depth)}`,
      () => both`(${this.path(depth)})[${this.positional(0)}]`,
      () => both`(if (${this.test(0)}) then ${this.step(0)} else ${this.step(0)})`,
    );
  }

  positional(depth) {
    const { random } = this;
    return this.choose(
      () => same(random.pick(['1', '1', '2', '3', 'last()', 'last()', 'last() - 1', 'position() mod 2 = 0'])),
      () => both`position() ${random.pick(COMPARATORS)} ${random.pick(['2', 'last()', 'last() - 1', 'number(@k)'])}`,
      () => both`last() ${random.pick(COMPARATORS)} 2`,
      () => both`position() = 1 ${random.pick(['or', 'and'])} ${this.test(depth)}`,
      () => both`count(${this.nodes(depth)})`,
    );
  }

  test(depth) {
    const { random } = this;
    const word = random.pick(["'1'", "'2'", "'x'", "'xy'", "''", "'é𝄞'"]);
    const order = random.below(6);
    const [operator, equality] = [COMPARATORS[order], COMPARATORS[order % 2]];
    const nodes = () => this.nodes(depth);
    return this.choose(
      ...Array(3).fill(nodes),
      () => both`not(${nodes()})`,
      () => both`(${this.test(0)}) ${random.pick(['and', 'or'])} (${this.test(depth)})`,
      () => both`${strings(nodes())} ${equality} ${word}`,
      () => both`@k = '${String(random.between(1, 3))}'`,
      () => both`${numbers(nodes())} ${operator} ${this.number(0)}`,
      () => both`${strings(nodes())} ${equality} ${strings(nodes())}`,
      () => both`${numbers(nodes())} ${COMPARATORS[2 + (order % 4)]} ${numbers(nodes())}`,
      () => both`${this.number(depth)} ${operator} ${this.number(0)}`,
      () => both`${strings(nodes())} ${{ ours: VALUE_COMPARATORS[order], theirs: operator }} ${this.string(0)}`,
      () => both`${random.pick(['contains', 'starts-with', 'ends-with'])}(${this.string(depth)}, ${word})`,
      () => both`matches(${this.string(depth)}, '^[12x]+$')`,
      () => both`${random.pick(['exists', 'empty'])}(${nodes()})`,
      () => same("lang('en')"),
    );
  }

  number(depth) {
    const { random } = this;
    return this.choose(
      () => same(String(random.below(4))),
      () => both`count(${this.nodes(depth)})`,
      () => both`sum(${numbers(both`(${this.nodes(depth)})/@k`)})`,
      () => both`string-length(${this.string(depth)})`,
      () => both`(${asNumber(this.nodes(depth))} ${random.pick(['+', '-', '*'])} ${this.number(0)})`,
    );
  }

  string(depth) {
    const nodes = () => this.nodes(depth);
    return this.choose(
      () => both`string(${asString(nodes())})`,
      () => both`normalize-space(${asString(nodes())})`,
      () => both`concat(${asString(nodes())}, '-', ${asString(nodes())})`,
      () => both`substring(${asString(nodes())}, 2, 2)`,
      () => both`translate(upper-case(${asString(nodes())}), 'X1', 'z')`,
      () => both`string-join(${strings(nodes())}, ',')`,
      () => both`(if (${this.test(0)}) then 'x' else 'y')`,
      () => {
        const named = nodes();
        return spelled(both`local-name(${named})`, both`local-name((${named})[1])`);
      },
    );
  }
}
