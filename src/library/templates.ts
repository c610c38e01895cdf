/**
 * Recognises, from its text alone, a query that differs from an earlier one only in the constants of a group. It then
 * joins that group without being parsed, which is most of the cost of a subscription.
 */
import type { Shape } from '../../automata/subscriptions/shapes.js';
import type { Constant, Group } from '../../automata/subscriptions/subscription-index.js';
import type { CompileOptions } from '../search/options.js';
import type { Query } from './query.js';

/** A query's text and options, with the constants taken out. */
export interface Outline {
  readonly key: string;
  /** The literals as they are written, since digits may be part of a name, and then the values of the variables. */
  readonly values: unknown[];
  /** Where each literal starts, and how each variable is written. */
  readonly sources: (number | string)[];
}

/** Where a column's constant comes from. */
interface Source {
  readonly index: number;
  /** For a number, 1, or -1 if a minus stands before it. For text, 0. */
  readonly sign: number;
}

const constantOf = (values: unknown[], { index, sign }: Source) =>
  sign ? sign * Number(values[index]) : (values[index] as string);

interface Template {
  readonly query: Query;
  readonly group: Group;
  /** Those of the first query. A value that no column takes must be the same. */
  readonly values: unknown[];
  readonly columns: Source[];
}

/** A longer numeral may lose digits, and so get a warning. */
const LITERAL = /'[^']*'|"[^"]*"|(?<![\w.\u0080-\uffff])\d{1,7}(?:\.\d{1,7})?(?![\w.])/g;
const MOST_TEMPLATES = 256;

export function outlineOf(text: string, options: CompileOptions | undefined): Outline {
  const values: unknown[] = [];
  const sources: (number | string)[] = [];
  let key = '';
  let from = 0;
  LITERAL.lastIndex = 0;
  for (let found; (found = LITERAL.exec(text)); from = LITERAL.lastIndex) {
    const [written] = found;
    const isText = written[0] === "'" || written[0] === '"';
    key += text.slice(from, found.index) + (isText ? written[0] + written[0] : '0');
    values.push(isText ? written.slice(1, -1) : written);
    sources.push(found.index);
  }
  key += text.slice(from);
  if (!options) return { key: `${key}\0`, values, sources };
  const { variables = {}, namespaces, fields, strict, order, capture, array } = options;
  const types = Object.entries(variables).map(([name, value]) => {
    values.push(value);
    sources.push(`$${name}`);
    return [name, typeof value];
  });
  return {
    key: `${key}\0${JSON.stringify([Object.keys(options), types, namespaces, options.let, fields, strict, order, capture, array])}`,
    values,
    sources,
  };
}

export class Templates {
  private readonly known = new Map<string, Template>();

  find({ key, values }: Outline): { query: Query; group: Group; constants: Constant[] } | undefined {
    const template = this.known.get(key);
    if (!template) return undefined;
    const { query, group, columns } = template;
    const fits = (value: unknown, at: number) =>
      value === template.values[at] || (!Number.isNaN(value) && columns.some(({ index }) => index === at));
    if (!values.every(fits)) return undefined;
    const constants = columns.map((source) => constantOf(values, source));
    return { query, group, constants };
  }

  /** The query has been parsed, which shows where its group's constants come from. */
  learn({ key, values, sources }: Outline, query: Query, group: Group, { comparisons }: Shape): void {
    const { text, plan } = query;
    const columns = comparisons.map(({ constant, written: { start, end } }) => {
      const isNegated = text[start] === '-';
      const written = text.slice(start + Number(isNegated), end);
      const isOnlyUse =
        [plan, ...plan.fields]
          .map((each) => each.text)
          .join()
          .split(written).length === 2;
      const index = sources.indexOf(written[0] !== '$' ? start + Number(isNegated) : isOnlyUse ? written : '');
      const isNumber = written[0] === '$' ? typeof values[index] === 'number' : /^\d/.test(written);
      const source = { index, sign: isNumber ? (isNegated ? -1 : 1) : 0 };
      return index >= 0 && constantOf(values, source) === constant ? source : undefined;
    });
    if (query.warnings.length > 0 || !columns.every((source) => source !== undefined)) return;
    if (this.known.size === MOST_TEMPLATES) this.known.clear();
    this.known.set(key, { query, group, values, columns });
  }
}
