import type { PlanOptions } from '../../automata/analysis/plan.js';
import type { XsiftError } from '../../automata/errors.js';
import type { Style } from '../formats/style.js';
import type { NamedInput } from './inputs.js';
import type { SelectOptions } from './options.js';

/** A search, as the user has asked for it. It is plain data, so that it can go to a worker thread. */
export interface Request {
  readonly queries: readonly { name: string | undefined; text: string; isPointer?: boolean }[];
  readonly inputs: readonly string[];
  readonly bindings: PlanOptions;
  readonly reading: SelectOptions;
  readonly style: Style;
  readonly report: 'matches' | 'count' | 'status' | 'rest';
  readonly maxCount: number;
  readonly order: 'close' | 'document';
  /** Left out, it depends on the inputs. */
  readonly jobs: number | undefined;
  readonly shard: { index: number; count: number } | undefined;
}

/** Hears warnings. One with a `key` is given only the first time. */
export interface Warner {
  warn(warning: XsiftError, input?: NamedInput, key?: string): void;
}
