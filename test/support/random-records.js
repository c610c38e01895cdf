/** Files of small records, with all that a record program must either do right or leave alone, and queries for them. */
const NAMES = ['a', 'a', 'b', 'b', 'c', 'p:a'];
const VALUES = [
  ...[
    '1',
    '2',
    '3',
    '2.5',
    '-1',
    ' 2 ',
    '1e1',
    '.5',
    '12345678901234567890',
    '+3',
    '-',
    '',
    'x',
    'x',
    'xy',
    'X y',
    'é𝄞',
  ],
  ...[
    '=1',
    '@a',
    'a,b',
    '\\',
    '\t',
    '\r\n',
    '\r',
    '&amp;',
    '&lt;&gt;',
    '&quot;x&apos;',
    '&#50;',
    '&#x1D11E;&#xe9;&#x20ac;',
  ],
  ...['&#13;&#10;', 'a long text, with more than sixteen bytes before its &quot;first&quot; escape'],
];
const MARKUP = ['<![CDATA[1]]>', '<![CDATA[x\r\n&"]]>', '<![CDATA[]]>', '<!--c-->', '<?t d?>', '\n  ', '\n', ']', '"'];
const DECLARATIONS = [
  ' xmlns:p="urn:p"',
  ' xmlns="urn:p"',
  ' xmlns:p="urn:q"',
  ' xmlns=""',
  ' xmlns:q="urn:p" xmlns="urn:d"',
];
const DTD = `<!DOCTYPE r [<!ENTITY e "<b>1</b>"><!ATTLIST a k CDATA "2" m NMTOKENS #IMPLIED z CDATA "&lt;'"><!ATTLIST b p:k CDATA "3">]>`;
const FAULTS = ['&', '<', '</x>', '<a>', '<a k=1>', '<b'];

export function randomRecords(random, { most = 8, isBroken = false } = {}) {
  const isRooted = random.chance(75);
  const hasDtd = random.chance(20);
  const usual = random.chance(isRooted ? 25 : 80) ? random.pick(DECLARATIONS) : '';
  const declares = random.pick([0, 0, 5]);
  const attribute = (name, chance) =>
    random.chance(chance) ? ` ${name}${random.pick(['=', '=', ' = '])}"${random.pick(VALUES)}"` : '';
  const element = (depth) => {
    const name = depth === 0 && random.chance(70) ? 'a' : random.pick(NAMES);
    const declaration = random.chance(declares) ? random.pick(DECLARATIONS) : depth === 0 ? usual : '';
    const space = random.chance(4) ? ` xml:space="${random.pick(['preserve', 'default'])}"` : '';
    const opening = `<${name}${attribute('k', 60)}${declaration}${attribute('m', 30)}${attribute('p:k', 8)}${attribute('p:type', 1)}${space}`;
    const content = random.repeat(0, depth > 2 ? 1 : 4 - depth, () => {
      if (depth < 3 && random.chance(depth === 0 ? 70 : 30)) return element(depth + 1);
      if (isBroken && random.chance(3)) return random.pick(FAULTS);
      return hasDtd && isRooted && random.chance(3) ? '&e;' : random.pick(random.chance(75) ? VALUES : MARKUP);
    });
    return content.length === 0 && random.chance(70) ? `${opening}/>` : `${opening}>${content.join('')}</${name}>`;
  };
  const prolog = random.chance(40) ? '<?xml version="1.0"?>' : '';
  const between = () =>
    random.pick(['\n', '\n', '\n', '', '<!--c-->', isRooted ? 'x' : `\n${prolog}`, isRooted ? '' : prolog]);
  const records = random.repeat(2, most, () => element(0) + between()).join('');
  const body = isRooted
    ? `<r k="1"${random.pick(['', ...DECLARATIONS.slice(0, 2), DECLARATIONS[0]])}>${records}</r>`
    : records + element(0);
  return { xml: prolog + (hasDtd ? DTD : '') + body, namespaces: random.chance(40) ? { p: 'urn:p' } : undefined };
}

export function recordQuery(random, mayHaveFields = true) {
  const pick = (choices) => random.pick(choices);
  const choose = (...makers) => pick(makers)();
  const hasLet = mayHaveFields && random.chance(25);
  const name = () => pick([...NAMES, '*']);
  const nodes = (depth) =>
    choose(
      () => pick(['@k', '@m', '@z', '@p:k', '@*', '.', 'text()', './/text()']),
      () => step(depth),
      () => step(depth),
      () => `${step(depth)}/${pick(['@k', 'text()', step(0)])}`,
      () => pick([`.//${step(depth)}`, `(${name()} | @k)`, `(.//${name()})[2]`]),
    );
  const word = () => pick(["'1'", "'2'", "'x'", "''", "'é'", "'&'", hasLet ? '$v' : "'y'"]);
  const string = (depth) =>
    choose(
      word,
      () => (hasLet ? '$v' : `string-join(${nodes(depth)}, ${word()})`),
      () => nodes(depth),
      () => nodes(depth),
      () => `${pick(['string', 'normalize-space', 'upper-case', 'name', 'local-name'])}(${nodes(depth)})`,
      () => `concat(${string(0)}, ${pick([number, test])(0)}, ${word()})`,
      () => pick([`substring(${nodes(0)}, 2)`, `replace(${nodes(0)}, 'x', '"')`, `(if (@k) then ${word()} else 'n')`]),
    );
  const number = (depth) =>
    choose(
      () => pick(['1', '2', '2.5', '-1']),
      () => `${pick(['count', 'sum', 'min', 'max', 'avg', 'number', 'string-length', 'round'])}(${nodes(depth)})`,
      () => `(${pick([`-${nodes(0)}`, nodes(0)])} ${pick(['+', '-', '*', 'div', 'mod'])} ${pick(['0', '2', '3'])})`,
    );
  const operand = (depth) => pick([nodes, nodes, string, number])(depth);
  const test = (depth) =>
    choose(
      () => `boolean(${pick([nodes, operand])(depth)})`,
      () => `(${nodes(depth)} ${pick(['=', '!=', '<', '<=', '>', '>='])} ${pick([word, number])(0)})`,
      () =>
        `(${operand(depth)} ${pick(['=', '!=', '<', '>=', 'eq', 'ne', 'lt', 'ge'])} ${pick([operand(0), 'true()'])})`,
      () => `${pick(['contains', 'starts-with', 'ends-with'])}(${nodes(depth)}, ${pick([word(), nodes(0)])})`,
      () => `matches(${nodes(depth)}, ${pick(["'x y', 'i'", "'^(x)y?$'", "'\\d'", "'BYTES? be', 'i'", "'2|x'"])})`,
      () => (depth > 0 ? `not(${test(depth - 1)})` : pick(["lang('en')", 'exists(b)', 'empty(@m)'])),
      () => (depth > 0 ? `(${test(depth - 1)} ${pick(['and', 'or'])} ${test(0)})` : 'not(c)'),
    );
  const predicate = (depth) => (random.chance(15) ? pick(['1', '2', 'last()', 'position() > 1']) : test(depth));
  const step = (depth) =>
    name() +
    (depth > 0 ? random.repeat(0, 2, () => (random.chance(60) ? `[${predicate(depth - 1)}]` : '')).join('') : '');
  const path = () =>
    `${pick(['//', '//', '/*/', '/r/', '/', "/r[@k = '1']/", '/r[a]/'])}${step(2)}${pick(['', '', '', `/${step(1)}`, `//${step(1)}`])}${pick(['', '', '', '', '/@k', '/@*', '/text()'])}`;
  const value = () => pick([string, number, test])(1);
  const lets = hasLet
    ? {
        v: pick([
          '/r/@k',
          '//c',
          '/r/b',
          './/c in /r',
          '//a/@k',
          '//@*',
          '//b/text()',
          '//a/*',
          '//*[@m]/concat(@m, b)',
          '//a[b]/@k',
        ]),
      }
    : undefined;
  if (mayHaveFields && random.chance(35)) {
    const fields = random.repeat(1, 3, () => (random.chance(20) ? ['[]', nodes(1)] : ['', value()]));
    return {
      query: path(),
      lets,
      fields: Object.fromEntries(fields.map(([list, text], at) => [`f${at}${list}`, text])),
    };
  }
  const query = choose(
    ...Array(5).fill(path),
    () => `${path()} | ${path()}`,
    () => `${path()}/${pick([`string(${string(1)})`, `number(${number(1)})`, `boolean(${test(1)})`])}`,
    () =>
      `${pick(['count', 'sum', 'max', 'string-join', 'string', 'distinct-values'])}(${path()}${pick(['', '', `/number(${number(0)})`, `/string(${string(0)})`])})`,
  );
  return { query, lets };
}

/** Returns a maker of queries that differ only in their constants, which are literals or variables. */
export function keyedQuery(random) {
  const start = random.pick(['//a', '//*', '/*/a', "/r[@k = '1']/*", '//a/b']);
  const tests = random.repeat(1, 3, () => ({
    path: random.pick(['@k', '@k', '@m', 'b', '*', 'b/@k', '.']),
    operator: random.pick(['=', '=', '=', '>', '<=', '!=']),
    isText: random.chance(60),
    isVariable: random.chance(20),
  }));
  const other = random.pick(['', '', '[b]', "[not(@m = 'x')]"]);
  return () => {
    const variables = {};
    const predicates = tests.map(({ path, operator, isText, isVariable }, at) => {
      const constant = random.pick(isText ? ['1', '2', 'x', '', 'xy'] : [1, 2, 2.5, -1, 10]);
      if (isVariable) variables[`v${at}`] = constant;
      return `[${path} ${operator} ${isVariable ? `$v${at}` : JSON.stringify(constant)}]`;
    });
    return { query: start + predicates.join('') + other, variables };
  };
}
