/** Reads FLWOR expressions, and the quantifiers, which become FLWORs. */
import { CODE_POINTS, type ParserContext } from './context.js';
import { callOf, literalOf, make, referenceTo, type Expr, type OrderKey, type Variable } from './tree.js';
import { typeDeclaration } from './types.js';

function listOf<Each>(parser: ParserContext, read: () => Each): Each[] {
  const all = [read()];
  while (parser.take(',')) all.push(read());
  return all;
}

function forBinding(parser: ParserContext, isPlain = false): Expr[] {
  const start = parser.at;
  const name = parser.newVariable();
  const type = typeDeclaration(parser);
  const allowsEmpty = !isPlain && parser.takeAll('allowing', 'empty');
  const position = !isPlain && parser.takeAll('at') ? parser.newVariable() : undefined;
  if (position?.key === name.key && !parser.isScouting)
    parser.fail(`$${name.name} stands twice; give the position another name`, start);
  parser.need('in', 'write for $x in SEQUENCE');
  const source = parser.single();
  const range = parser.from(start);
  const variable = parser.bind(name, source);
  const clause = make({ type: 'for', allowsEmpty }, [source], range, [
    variable,
    ...(position ? [parser.bind(position)] : []),
  ]);
  if (!type) return [clause];
  const check = parser.typed(referenceTo(variable, range), type, `$${name.name}`);
  return [clause, make({ type: 'let' }, [check], range, [parser.bind(name, source)])];
}

function letBinding(parser: ParserContext): Expr {
  const start = parser.at;
  const name = parser.newVariable();
  const type = typeDeclaration(parser);
  parser.need(':=', 'write let $x := VALUE');
  const value = parser.typed(parser.single(), type, `$${name.name}`);
  return make({ type: 'let' }, [value], parser.from(start), [parser.bind(name, value)]);
}

function window(parser: ParserContext, isSliding: boolean, start: number): Expr {
  const own = parser.newVariable();
  const target = typeDeclaration(parser);
  parser.need('in');
  const source = parser.single();
  const keys = new Set([own.key]);
  const boundary = () => {
    const binds = ['$', 'at', 'previous', 'next'].map((word): Variable => {
      if (!(word === '$' ? parser.seesAll(word) : parser.takeAll(word))) return { name: word };
      const name = parser.newVariable();
      if (keys.size === keys.add(name.key).size && !parser.isScouting)
        parser.fail(`$${name.name} stands twice in this window; rename one`, start);
      return parser.bind(name);
    });
    parser.need('when', 'write start $s when CONDITION');
    return { binds, condition: parser.single() };
  };
  parser.need('start', 'write start $s when CONDITION');
  const boundaries = [boundary()];
  const needsEnd = parser.takeAll('only');
  if (needsEnd || isSliding || parser.seesAll('end')) {
    parser.need('end', 'write end $e when CONDITION');
    boundaries.push(boundary());
  }
  const binds = [parser.bind(own), ...boundaries.flatMap((each) => each.binds)];
  return make(
    { type: 'window', isSliding, needsEnd, target },
    [source, ...boundaries.map(({ condition }) => condition)],
    parser.from(start),
    binds,
  );
}

function skipCollation(parser: ParserContext): void {
  const start = parser.at;
  if (parser.takeAll('collation') && parser.needString() !== CODE_POINTS) parser.refuse('a collation', start);
}

/** `first` is where the variables of this FLWOR start. */
function groupBy(parser: ParserContext, first: number, start: number): Expr[] {
  const lets: Expr[] = [];
  const names = listOf(parser, () => {
    const at = parser.at;
    const name = parser.newVariable();
    const type = typeDeclaration(parser);
    if (type || parser.seesAll(':=')) {
      parser.need(':=');
      const value = callOf('data', [parser.single()], parser.from(at));
      lets.push(make({ type: 'let' }, [parser.typed(value, type, `$${name.name}`)], value, [parser.bind(name)]));
    }
    skipCollation(parser);
    return name;
  });
  const range = parser.from(start);
  if (parser.isScouting) return lets;
  const own = parser.variables.slice(first);
  const keys = names.map(
    ({ key, name }) =>
      own.findLast((each) => each.key === key)?.variable ??
      parser.fail(
        `$${name} is not bound in this FLWOR; write group by $${name} := KEY`,
        start,
        range.end,
        'unknown-variable',
      ),
  );
  const regrouped = own.map(({ variable }) => variable).filter((variable) => !keys.includes(variable));
  return [
    ...lets,
    make(
      { type: 'group', keys: keys.length, regrouped },
      keys.map((key) => referenceTo(key, range)),
      range,
    ),
  ];
}

function orderBy(parser: ParserContext, start: number): Expr {
  const keys: OrderKey[] = [];
  const args = listOf(parser, () => {
    const key = parser.single();
    const isDescending = parser.takeOne('ascending', 'descending') === 'descending';
    const isEmptyGreatest =
      parser.takeAll('empty', 'greatest') || (!parser.takeAll('empty', 'least') && parser.isEmptyGreatest);
    skipCollation(parser);
    keys.push({ isDescending, isEmptyGreatest });
    return key;
  });
  return make({ type: 'order', keys }, args, parser.from(start));
}

function nextClauses(parser: ParserContext, first: number): Expr[] | undefined {
  const start = parser.at;
  for (const kind of ['tumbling', 'sliding'])
    if (parser.takeAll('for', kind, 'window')) return [window(parser, kind === 'sliding', start)];
  if (parser.takeAll('for')) return listOf(parser, () => forBinding(parser)).flat();
  if (parser.takeAll('let')) return listOf(parser, () => letBinding(parser));
  if (parser.takeAll('where')) return [make({ type: 'where' }, [parser.single()], parser.from(start))];
  if (parser.takeAll('group', 'by')) return groupBy(parser, first, start);
  if (parser.takeAll('order', 'by') || parser.takeAll('stable', 'order', 'by')) return [orderBy(parser, start)];
  if (!parser.takeAll('count')) return undefined;
  const counter = parser.bind(parser.newVariable());
  return [make({ type: 'count' }, [], parser.from(start), [counter])];
}

export function flwor(parser: ParserContext): Expr {
  const start = parser.at;
  const first = parser.variables.length;
  const args: Expr[] = [];
  for (let clauses; (clauses = nextClauses(parser, first));) parser.limitChain(args.push(...clauses));
  parser.need('return', 'end the clauses with return RESULT');
  args.push(parser.single());
  parser.variables.length = first;
  return make({ type: 'flwor' }, args, parser.from(start));
}

export function quantified(parser: ParserContext): Expr {
  const start = parser.at;
  const first = parser.variables.length;
  const isSome = parser.takeOne('some', 'every') === 'some';
  const bindings = listOf(parser, () => forBinding(parser, true)).flat();
  parser.need('satisfies', 'write some $x in SEQUENCE satisfies CONDITION');
  const test = parser.single();
  const range = parser.from(start);
  const where = make({ type: 'where' }, [isSome ? test : callOf('not', [test], test)], test);
  parser.variables.length = first;
  return callOf(
    isSome ? 'exists' : 'empty',
    [make({ type: 'flwor' }, [...bindings, where, literalOf(true, range)], range)],
    range,
  );
}
