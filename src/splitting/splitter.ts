/** Decides which file each result goes to, and keeps the elements around it open there. */
import type { XQueryFacts } from '../../automata/analysis/plan.js';
import { usage } from '../../automata/errors.js';
import type { Ancestor } from '../../automata/machine/frame.js';
import type { Result } from '../../automata/results/candidate.js';
import { endTag, startTag } from '../../streams/markup/tags.js';
import { TrustedReader } from '../../streams/markup/trusted-reader.js';
import type { Documents, Formatter } from '../formats/formatter.js';
import { requireRoom } from '../formats/limits.js';
import type { Style } from '../formats/style.js';
import { spaceOf } from '../formats/xml-indenter.js';
import type { Files } from './files.js';
import { FileNames } from './names.js';
import { RootCounter } from './roots.js';

/** The files of one key, one after another. */
interface Series {
  number: number;
  /** Of the file that is being filled, if one is. */
  path: string;
  results: number;
  /** The innermost element that is open in it. */
  parent: Ancestor | undefined;
  /** Under `--pretty`, whether `xml:space="preserve"` holds there. */
  keepsSpace: boolean;
  /** Whether it has an element at its top level, or has had to be wrapped because text or a second came. */
  top: 'empty' | 'one' | 'wrapped';
}

const SERIES_BYTES = 400;
const WRAPPER = 'matches';

/** Outermost first. */
function listOf(innermost: Ancestor | undefined): Ancestor[] {
  const ancestors: Ancestor[] = [];
  for (let each = innermost; each; each = each.outer) ancestors.push(each);
  return ancestors.reverse();
}

function keepsSpace(innermost: Ancestor | undefined): boolean {
  for (let each = innermost; each; each = each.outer) {
    if (!each.startTag.includes('xml:space')) continue;
    const bytes = Buffer.from(each.startTag);
    const reader = new TrustedReader(bytes, 0, bytes.length);
    reader.next();
    const space = spaceOf(reader);
    if (space !== undefined) return space === 'preserve';
  }
  return false;
}

export class Splitter implements Documents {
  private readonly names: FileNames;
  private readonly per: number;
  private readonly all = new Map<string, Series>();
  private current: Series | undefined = undefined;
  private heldBytes = 0;
  /** For the result in hand, if it is a root node. */
  private roots: RootCounter | undefined = undefined;

  constructor(
    private readonly style: Style & Required<Pick<Style, 'split'>>,
    private readonly files: Files,
    private readonly formatter: Formatter,
    xquery?: XQueryFacts,
  ) {
    const { name, per } = style.split;
    this.names = new FileNames(name, style, xquery);
    if (per > 1 && !this.names.isCounted) throw usage('--per needs a number in the name; put {n} into --split');
    this.per = this.names.isCounted ? per : Infinity;
  }

  keyOf(result: Result): string {
    return this.names.keyOf(result);
  }

  enter(key: string, result?: Result): void {
    const { files, formatter } = this;
    const series = (this.current = this.all.get(key) ?? this.add(key));
    const isNew = series.path === '';
    if (isNew) {
      const path = this.names.pathOf(key, series.number + 1);
      files.create(path);
      Object.assign(series, { number: series.number + 1, path, results: 0, parent: undefined, top: 'empty' });
    }
    files.turnTo(series.path);
    formatter.resume(!isNew);
    if (this.style.output !== 'xml' || !result) return;
    formatter.begin();
    if (!result.parent || result.parent !== series.parent) this.moveTo(series, result.parent);
    this.roots = result.kind === 'root' && !this.style.wrap ? new RootCounter() : undefined;
    if (!result.parent) this.addAtTop(series, result);
    formatter.nodes.margin = this.marginOf(series);
    formatter.nodes.keepsSpace = series.keepsSpace;
  }

  extend(result: Result): void {
    if (this.roots) this.addRoots(this.current as Series, this.roots.count(result));
  }

  leave(): void {
    const series = this.current as Series;
    if (++series.results === this.per) this.finish(series);
  }

  close(): void {
    for (const series of this.all.values()) if (series.path) this.finish(series);
    this.files.flush();
  }

  private add(key: string): Series {
    const series: Series = { number: 0, path: '', results: 0, parent: undefined, keepsSpace: false, top: 'empty' };
    requireRoom(this.style, (this.heldBytes += SERIES_BYTES + 4 * key.length), 'the names of the files');
    this.all.set(key, series);
    return series;
  }

  private marginOf({ parent, top }: Series): number {
    return (parent ? parent.depth : 0) + Number(!!this.style.wrap || top === 'wrapped');
  }

  private writeTag(series: Series, tag: string): void {
    this.files.text(`${this.style.pretty ? '  '.repeat(this.marginOf(series)) : ''}${tag}\n`);
  }

  /** Root elements with the same start tag are taken as one, so that the matches of many inputs can share a file. */
  private moveTo(series: Series, parent: Ancestor | undefined): void {
    const [open, wanted] = [listOf(series.parent), listOf(parent)];
    let shared = Number(open.length > 0 && open[0].startTag === wanted[0]?.startTag);
    while (shared < open.length && open[shared] === wanted[shared]) shared++;
    this.closeTo(series, shared);
    if (shared === 0 && parent) this.addRoots(series, 1);
    for (const ancestor of wanted.slice(shared)) {
      // The element of an attribute may be empty.
      this.writeTag(series, ancestor.startTag.replace(/\/>$/, '>'));
      series.parent = ancestor;
    }
    series.parent = parent;
    series.keepsSpace = !!this.style.pretty && keepsSpace(parent);
  }

  private addAtTop(series: Series, result: Result): void {
    const { labels } = this.style;
    const isText = !result.isWhole || labels?.query || labels?.file || labels?.line;
    if (isText) this.wrap(series);
    else this.addRoots(series, this.roots?.count(result) ?? Number(result.kind === 'element'));
  }

  private addRoots(series: Series, count: number): void {
    if (count === 1 && series.top === 'empty') series.top = 'one';
    else if (count > 0) this.wrap(series);
  }

  private wrap(series: Series): void {
    if (series.top === 'wrapped' || this.style.wrap) return;
    const tag = `${startTag(WRAPPER)}\n`;
    if (series.results === 0 && !this.formatter.nodes.begun) this.files.text(tag);
    else this.files.prepend(tag);
    series.top = 'wrapped';
  }

  private closeTo(series: Series, depth: number): void {
    for (let open; (open = series.parent) && open.depth > depth;) {
      series.parent = open.outer;
      this.writeTag(series, endTag(open.name));
    }
  }

  private finish(series: Series): void {
    this.files.turnTo(series.path);
    this.closeTo(series, 0);
    if (series.top === 'empty' && this.style.output === 'xml') this.wrap(series);
    if (series.top === 'wrapped') this.files.text(`${endTag(WRAPPER)}\n`);
    this.formatter.resume();
    this.formatter.closeDocument();
    series.path = '';
  }
}
