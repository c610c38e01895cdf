import { planQuery, type Plan, type PlanOptions } from '../../automata/analysis/plan.js';
import { usage, type XsiftError } from '../../automata/errors.js';
import type { ResultOptions } from '../../automata/results/outputs.js';
import type { Presentation } from '../matches/match.js';
import { requireChoice, type CompileOptions } from '../search/options.js';
import { baseOf } from '../search/pipeline.js';
import xquery from '../xquery/on-demand.cjs';
import type { AnyFields, FieldPaths, FieldsOf } from './types.js';

/** @internal */
export type Planner = (text: string, options: CompileOptions) => Plan;

/** The options that change what a query means. */
const MEANINGS = ['namespaces', 'variables', 'let', 'fields', 'strict'] as const;
const SETTINGS = [...MEANINGS, 'order', 'capture', 'array', 'mixed', 'onWarning'] as const;
const PLAIN: Presentation = { fieldNames: [], json: {} };
const NO_OPTIONS: CompileOptions<never> = Object.freeze({});

/** @internal */
export const planOptionsOf = (options: CompileOptions): PlanOptions => ({
  ...options,
  fields: Object.entries(options.fields ?? {}),
});

const planXPath: Planner = (text, options) => planQuery(text, planOptionsOf(options));

/** A copy, so that changing the caller's objects cannot change the query. */
function settingsOf(options: CompileOptions): CompileOptions {
  const entries = SETTINGS.filter((key) => options[key] !== undefined).map((key) => {
    const value = options[key];
    return [key, Array.isArray(value) ? [...value] : typeof value === 'object' ? { ...value } : value];
  });
  return entries.length === 0 ? NO_OPTIONS : (Object.fromEntries(entries) as CompileOptions);
}

/** @internal Prefixes and variables add to those beneath them. Any other option replaces its own. */
export function mergeOptions(beneath: CompileOptions, above: CompileOptions): CompileOptions {
  const merged = { ...beneath, ...above };
  if (beneath.namespaces && above.namespaces) merged.namespaces = { ...beneath.namespaces, ...above.namespaces };
  if (beneath.variables && above.variables) merged.variables = { ...beneath.variables, ...above.variables };
  return merged;
}

/** A compiled query. It is immutable, so any number of runs may use it, also at once. */
export class Query<Fields = AnyFields> {
  /** Only for the compiler: the type of the fields of its matches. */
  declare readonly fieldTypes?: Fields;
  readonly text: string;
  readonly #plan: Plan;
  readonly #options: CompileOptions;
  readonly #planner: Planner;

  /** @internal */
  constructor(text: string, options: CompileOptions, planner = planXPath, plan?: Plan) {
    if (typeof text !== 'string') throw usage('the query must be a string, or come from compile()');
    requireChoice('--order', options.order, ['close', 'document']);
    requireChoice('--mixed', options.mixed, ['text', 'xml']);
    if (Array.isArray(options.fields)) throw usage('fields is a list; give an object of names and expressions');
    this.text = text;
    this.#options = settingsOf(options);
    this.#planner = planner;
    this.#plan = plan ?? planner(text, this.#options);
    Object.freeze(this);
  }

  /** What is legal in the query, and surely not meant. */
  get warnings(): readonly XsiftError[] {
    return this.#plan.warnings;
  }

  /** @internal */
  get plan(): Plan {
    return this.#plan;
  }

  /** @internal */
  get options(): CompileOptions {
    return this.#options;
  }

  /** @internal */
  get resultOptions(): ResultOptions {
    const { capture = this.#plan.fields.length === 0, order = 'close' } = this.#options;
    return { capture: capture ? 'content' : 'start-tag', order, places: true };
  }

  /** @internal */
  get presentation(): Presentation {
    const { fields } = this.#plan;
    const { array, mixed } = this.#options;
    if (fields.length === 0 && !array && !mixed) return PLAIN;
    return { fieldNames: fields.map(({ name }) => name), json: { lists: array, mixed } };
  }

  /** @internal The query for one run, whose options outrank those that it was compiled with. */
  static forRun(query: Query | string, options: CompileOptions): Query {
    if (!(query instanceof Query)) return compile(query, options);
    const overrides = settingsOf(options);
    const merged = mergeOptions(query.#options, overrides);
    const keepsMeaning = MEANINGS.every((key) => overrides[key] === undefined);
    const changed =
      overrides === NO_OPTIONS
        ? query
        : new Query(query.text, merged, query.#planner, keepsMeaning ? query.#plan : undefined);
    if (overrides.onWarning !== query.#options.onWarning)
      for (const warning of changed.warnings) overrides.onWarning?.(warning);
    return changed;
  }

  toString(): string {
    return this.text;
  }
}

/** Throws an `XsiftError` for a query that is wrong, looks back, or cannot stream. */
export function compile<Paths extends FieldPaths = never>(
  text: string,
  options: CompileOptions<Paths> = NO_OPTIONS,
): Query<FieldsOf<Paths>> {
  const query = new Query<FieldsOf<Paths>>(text, options);
  for (const warning of query.warnings) options.onWarning?.(warning);
  return query;
}

export interface XQueryOptions extends Omit<CompileOptions, 'let' | 'fields' | 'order' | 'capture'> {
  /** What the addresses in `doc` and `unparsed-text-lines` are relative to. It is the working folder otherwise. */
  baseURI?: string | URL;
  /** @internal */
  isPlain?: boolean;
}

/** Throws an `XsiftError` for a query that is wrong, looks back, or uses what is not supported. */
export function compileXQuery(text: string, options: XQueryOptions = {}): Query<undefined> {
  const own = { queryURI: baseOf(options.baseURI), isPlain: options.isPlain };
  return new Query(text, options, (written, settings) =>
    xquery.plan().planXQuery(written, { ...planOptionsOf(settings), ...own }),
  );
}
