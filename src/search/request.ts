import type { PlanOptions } from '../../automata/analysis/plan.js';
import type { XsiftError } from '../../automata/errors.js';
import type { EditFlag } from '../edits/flags.js';
import type { Style } from '../formats/style.js';
import type { NamedInput } from './inputs.js';
import type { SelectOptions } from './options.js';

/** A search, as the user has asked for it. It is plain data, so that it can go to a worker thread. */
export interface Request {
  /** Without a `language`, a query is XPath. `uri` is that of the file which it came from. */
  readonly queries: readonly {
    name: string | undefined;
    text: string;
    language?: 'xpointer' | 'xquery';
    uri?: string;
    /** The flag that edits its matches, with its text, name or XML. */
    edit?: { flag: EditFlag; operand: string };
  }[];
  /** There are several inputs, or a folder or a zip file, so a count or a value must say whose it is. */
  readonly hasSeveralInputs: boolean;
  readonly bindings: PlanOptions;
  readonly reading: SelectOptions;
  readonly style: Style;
  /** `rest` is the input without the matches, `edits` the input with changes, and `faults` nothing but the errors. */
  readonly report: 'matches' | 'count' | 'status' | 'names' | 'rest' | 'edits' | 'faults';
  readonly inPlace?: boolean;
  readonly maxCount: number;
  readonly order: 'close' | 'document';
  /** Left out, it depends on the inputs. */
  readonly jobs: number | undefined;
  readonly shard: { index: number; count: number } | undefined;
}

export const copiesInput = ({ report }: Pick<Request, 'report'>): boolean => report === 'rest' || report === 'edits';

/** Hears warnings. One with a `key` is given only the first time. */
export interface Warner {
  warn(warning: XsiftError, input?: NamedInput, key?: string): void;
}
