/** Random XQueries over `randomDocument`. With `isCommon`, they keep to what fontoxpath has too. */
export class XQueryMaker {
  #count = 0;

  constructor(random, isCommon) {
    this.random = random;
    this.isCommon = isCommon;
  }

  /** Each choice is a text or a function that makes one. Those that are `false` are left out. */
  one(...choices) {
    const choice = this.random.pick(choices.filter((each) => each !== false));
    return typeof choice === 'function' ? choice() : choice;
  }

  maybe(percent, make) {
    return this.random.chance(percent) ? make() : '';
  }

  name() {
    return this.one('a', 'a', 'b', 'b', 'c', '*', '*', 'p:a', '*:a');
  }

  predicate(nodes) {
    return `[${this.one(
      () => this.test(['.']),
      () => this.test(['.']),
      () => this.one('1', '2', 'last()', 'position() > 1', 'position() mod 2 = 1', 'position() < last()'),
      nodes.length > 0 && (() => `@k ${this.one('=', '=', 'eq', '!=')} ${this.random.pick(nodes)}/@k`),
    )}]`;
  }

  step(nodes, mayGoSideways) {
    const sideways = mayGoSideways && this.random.chance(8);
    const axis = sideways
      ? this.one('/following-sibling::', '/following::')
      : this.one('/', '/', '//', '/descendant-or-self::');
    return axis + this.name() + this.maybe(30, () => this.predicate(nodes));
  }

  rootPath(nodes = []) {
    const start = this.one(
      '/*',
      '/*/*',
      () => `//${this.name()}`,
      () => `//${this.name()}${this.predicate(nodes)}`,
      '$root//*',
    );
    return start + this.maybe(40, () => this.step(nodes, true));
  }

  /** Elements, from a variable or from the root. */
  elements(nodes) {
    if (nodes.length > 0 && this.random.chance(75)) return this.random.pick(nodes) + this.step([], true);
    return this.one(
      () => this.rootPath(nodes),
      () => this.rootPath(nodes),
      () => this.rootPath(nodes),
      () => `(${this.rootPath()} ${this.one('|', 'except', 'intersect')} ${this.rootPath()})`,
      () => `(${this.rootPath()})${this.predicate(nodes)}`,
      () => `${this.rootPath()}/(a | b)`,
      // fontoxpath loses the order of nodes in a step after a union.
      !this.isCommon && (() => `${this.rootPath()}/(.${this.step([], false)} | ${this.name()})${this.step([], false)}`),
      !this.isCommon && (() => `(${this.rootPath()} | ${this.rootPath()})${this.step([], false)}`),
    );
  }

  test(nodes) {
    const node = this.random.pick(nodes);
    return this.one(
      () => `${node}/@k ${this.one('=', '!=', '<', '>=')} ${this.random.between(1, 3)}`,
      () => `${node}/*/@n ${this.one('>', '<=', '=')} ${this.random.between(2, 12)}`,
      () => `${node}/@${this.one('k', 'm')} ${this.one('=', 'eq', '!=', '>')} '${this.one('1', '2', 'x')}'`,
      () => `${node}/${this.name()} = ${this.one("'1'", "'x'", "('2', '3')", "''")}`,
      () => `${this.one('contains', 'starts-with')}(${node}${this.one('', '/@m', '/*[1]')}, '${this.one('x', '1')}')`,
      () =>
        `${this.one('', 'not', 'empty', 'exists')}(${node}/${this.one('@m', 'b', 'text()', '*[@k > 1]', 'comment()')})`,
      () => `count(${node}${this.one('/*', '//a')}) > 1`,
      () => `${this.one('name', 'local-name')}(${node}) ${this.one("= 'a'", "ne 'p:a'", "= ('b', 'c')", "> 'a'")}`,
      `starts-with(namespace-uri(${node}), 'urn')`,
      () => `(${this.test(nodes)} ${this.one('and', 'or')} ${this.test(nodes)})`,
      () => `(some $s in ${node}/* satisfies ${this.test(['$s'])})`,
      nodes.length > 1 && (() => `${nodes.at(-1)}/@k = ${nodes[0]}${this.one('/@k', '/*/@k', '/number(@k)')}`),
      nodes.length > 1 && (() => `${nodes[0]} ${this.one('<<', 'is')} ${nodes[1]}`),
    );
  }

  key(nodes) {
    const node = this.random.pick(nodes);
    return this.one(
      `string(${node}/@k)`,
      `name(${node})`,
      `count(${node}/*)`,
      `xs:integer(${node}/@n) mod 3`,
      !this.isCommon && `${node}/@m`,
    );
  }

  value(nodes, depth) {
    const node = this.random.pick(nodes);
    return this.one(
      node,
      `${node}/${this.one('@n', 'text()', 'node()', '@*', '/text()')}`,
      `string-join((${node}/@n, ${node}/*), ';')`,
      `${node} ! string()`,
      `name(${node}) || ${node}/@n`,
      () => `count(${this.elements(nodes)})`,
      () => `${this.elements(nodes)}/@n`,
      () => `<x n="{${node}/@n}">{${node}/${this.one('*', 'node()', 'string()', '@k')}}</x>`,
      !this.isCommon && `<x>{${node}}</x>//*/string(@n)`,
      `local:size(${node})`,
      () => `(${this.value(nodes, depth)}, ${this.value(nodes, depth)})`,
      () => `(if (${this.test(nodes)}) then ${this.value(nodes, depth)} else ())`,
      depth < 2 && (() => `(${this.flwor(nodes, depth + 1)})`),
      !this.isCommon && `map { 'n': ${node}/@n, 'all': array { ${node}/* } }`,
      !this.isCommon && `deep-equal(${node}/*[1], ${node}/*[2])`,
    );
  }

  /** Of a variable that may have several nodes. */
  summary(node) {
    const values = this.one(
      `${node}/@n`,
      `${node}/*/@n`,
      `${node}//@k`,
      `${node} ! count(*)`,
      `${node}[@m]/@n`,
      `${node}/xs:decimal(@n)`,
    );
    return this.one(
      `count(${node}${this.one('', '/*', '//a')})`,
      `${this.one('sum', 'max', 'min', 'avg', 'distinct-values', 'head')}(${values})`,
      `string-join(${values}, ',')`,
      `${node}[1]/@n`,
      node,
    );
  }

  window(variable, source) {
    const ends = this.one('$j - $i = 1', '$e/@k = 2', '$next/@m', '$s/@k = $e/@k and $j > $i');
    const kind = this.one('tumbling', 'sliding');
    const end =
      kind === 'sliding' || this.random.chance(60)
        ? `${this.one('', 'only')} end $e at $j next $next when ${ends}`
        : '';
    return `for ${kind} window ${variable} in ${source} start $s at $i previous $p when ${this.one('true()', '$s/@k', 'not($p/@m)')} ${end}`;
  }

  flwor(outer, depth) {
    const { random, isCommon } = this;
    const nodes = [...outer];
    const fresh = () => `$v${++this.#count}`;
    const loop = () => {
      const source = this.elements(nodes);
      const plain = isCommon || random.chance(90) ? '' : ` at ${fresh()}`;
      return `for ${nodes[nodes.push(fresh()) - 1]}${plain} in ${source}`;
    };
    if (!isCommon && random.chance(10)) {
      const variable = fresh();
      return `${this.window(variable, this.elements(nodes))} return (${this.summary(variable)}, '|')`;
    }
    const clauses = [loop()];
    for (let left = random.between(0, 3); left > 0; left--)
      clauses.push(
        this.one(
          nodes.length < 3 && loop,
          () => `where ${this.test(nodes)}`,
          () => `let ${fresh()} := ${this.key(nodes)}`,
        ),
      );
    const own = nodes.slice(outer.length);
    if (!isCommon && random.chance(30)) {
      if (random.chance(30)) clauses.push(`let ${own[own.push(fresh()) - 1]} := ${own[0]}/${this.name()}`);
      const summaries = random.repeat(1, 3, () => this.summary(random.pick(own)));
      const after =
        this.maybe(30, () => `where count(${own[0]}) > 1`) + this.maybe(40, () => ' order by $key descending');
      return `${clauses.join(' ')} group by $key := ${this.key(nodes)} ${after} return ($key, ${summaries.join(', ')})`;
    }
    if (random.chance(30) && (depth === 0 || !isCommon)) {
      clauses.push(
        `stable order by ${this.key(nodes)}${isCommon ? '' : this.one('', ' descending', () => ` empty greatest, ${this.key(nodes)}`)}`,
      );
      if (!isCommon && random.chance(20)) clauses.push(`count $rank where $rank <= ${random.between(0, 3)}`);
    }
    return `${clauses.join(' ')} return ${this.value(nodes, depth)}`;
  }

  query() {
    const all = () =>
      this.one(
        () => this.flwor([], 0),
        () => this.flwor([], 0),
        () => this.flwor([], 0),
        () => this.elements([]),
      );
    const body = this.one(
      all,
      all,
      () => `(${all()})[position() <= ${this.random.between(1, 4)}]`,
      () => `${this.one('count', 'head', 'reverse', 'tail', 'exists')}(${all()})`,
      () => `subsequence(${all()}, 2, 3)`,
      !this.isCommon && (() => `for $x at $i in (${all()}) where $i ${this.one('<', '<=', '=')} 2 return $x`),
      () => `(count(${this.elements([])}), ${all()})`,
      () => `${this.rootPath()}/(if (${this.test(['.'])}) then ${this.one('*', './/@k', 'local:size(.)')} else ())`,
      () => `if (${this.rootPath()}${this.one('', '/@k = 2')}) then ${all()} else 'none'`,
      () =>
        `<all>{(${all()}) ! (if (. instance of attribute()${this.isCommon ? '' : ' or . instance of map(*)'}) then 'v' else .)}<end/></all>`,
      () => `${this.rootPath()}/${this.one('@n', 'text()', 'string()', 'node()', 'comment()')}`,
    );
    const size = 'declare function local:size($e) { 1 + sum(for $c in $e/* return local:size($c)) };';
    return `declare namespace p = 'urn:p'; ${size} let $root := (/) return ${body}`;
  }
}
