/** Tells the user what recovery drops: each loss with its place and size, and the total at the end. */
import { excerpt, type Place } from '../../automata/errors.js';
import { formatSize } from '../../automata/pending/budget.js';
import type { Reading } from '../document/reading.js';
import { StrayText } from '../document/stray-text.js';
import { InputFault } from '../faults.js';

export interface Loss {
  readonly fault: InputFault;
  readonly from: Place;
  /** The record's name. Without one, the loss lies between records. */
  readonly name: string | undefined;
  /** It is a whole document, since nothing in it was seen to repeat. */
  readonly isDocument?: boolean;
}

const MOST_STRAY_TEXT_WARNINGS = 10;

const counted = (count: number, one: string, many: string) =>
  count === 0 ? [] : [`${count} ${count === 1 ? one : many}`];

export class Losses {
  private records = 0;
  private gaps = 0;
  private attributes = 0;
  private bytes = 0;
  private hasLostNamedRecord = false;
  private readonly hints = new Set<string>();
  private firstStrayText: InputFault | undefined = undefined;

  constructor(private readonly reading: Reading) {}

  get hasStrayText(): boolean {
    return this.firstStrayText !== undefined;
  }

  /** The fault, and what becomes of it. */
  tell({ code, problem, line, column, offset, baseURI }: InputFault, outcome: string, description = problem): void {
    this.reading.warn(code, `${description}; ${outcome}`, { line, column, offset, baseURI });
  }

  /** `end` is the offset at which reading goes on. */
  add(loss: Loss, end: number): void {
    const { fault, from, name } = loss;
    this.hasLostNamedRecord ||= name !== undefined && name === this.reading.options.record;
    const bytes = end - (from.offset ?? 0);
    this.bytes += bytes;
    if (name === undefined) this.gaps++;
    else this.records++;
    if (!(fault instanceof StrayText)) {
      const record = name === undefined ? '' : `the record <${name}>, `;
      return this.tell(fault, `dropped ${record}${formatSize(bytes)} from line ${from.line}${this.newHint(loss)}`);
    }
    this.firstStrayText ??= fault;
    const ending = this.gaps === MOST_STRAY_TEXT_WARNINGS ? ', and will only count any more' : '';
    if (this.gaps > MOST_STRAY_TEXT_WARNINGS) return;
    this.tell(fault, `dropped ${formatSize(bytes)}${ending}`, 'text stands between records');
  }

  /** `parts` are what the start tag of `name` has lost. */
  addFromTag(fault: InputFault, name: string, parts: Buffer[]): void {
    const bytes = parts.reduce((sum, { length }) => sum + length, 0);
    this.attributes += parts.length;
    this.bytes += bytes;
    const dropped = `dropped ${excerpt(parts.join(' '))} from the start tag of <${name}>, ${formatSize(bytes)}`;
    this.tell(fault, parts.length > 0 ? dropped : `the start tag of <${name}> is taken to end here`);
  }

  /** Throws if there was nothing but text, which no recovery makes XML. */
  summarize(hasSeenNamedRecord: boolean): void {
    const { reading, firstStrayText } = this;
    const { record } = reading.options;
    if (reading.roots === 0 && firstStrayText) {
      const { code, problem, line, column, offset } = firstStrayText;
      const diagnosis = {
        code: code === 'encoding' ? code : ('malformed' as const),
        problem,
        remedy: 'give an XML file',
      };
      throw new InputFault(diagnosis, { line, column, offset }, false);
    }
    if (record !== undefined && !hasSeenNamedRecord && !this.hasLostNamedRecord && reading.roots > 0) {
      reading.warn('similar-name', `no element is named ${excerpt(record)}; give --record a name as it is written`, {});
    }
    const dropped = [
      ...counted(this.records, 'broken record', 'broken records'),
      ...counted(this.gaps, 'piece of text between records', 'pieces of text between records'),
      ...counted(this.attributes, 'broken attribute', 'broken attributes'),
    ];
    if (dropped.length > 0)
      reading.warn('recovered', `dropped ${dropped.join(' and ')}, ${formatSize(this.bytes)} in all`, {});
  }

  /** What would have lost less. Each is said once. */
  private newHint({ fault: { diagnosis }, isDocument }: Loss): string {
    const flags = diagnosis.remedy.match(/--(?:html-entities|load-dtd)/g) ?? [];
    const keeping = [...flags, ...(diagnosis.isRepairable ? ['--repair'] : [])].join(' or ');
    const hints = [
      ...(keeping ? [`${keeping} would keep it`] : []),
      ...(isDocument && this.reading.options.record === undefined
        ? ['to lose less, name the records with --record NAME']
        : []),
    ];
    return hints.flatMap((hint) => (this.hints.size < this.hints.add(hint).size ? `; ${hint}` : [])).join('');
  }
}
