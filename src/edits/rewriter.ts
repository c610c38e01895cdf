/**
 * Writes the copy with its edits, as far as those are decided. The outcome is that of XQuery Update's order: what is put
 * beside a node stays when the node goes, a replacement outranks a deletion, and a new value takes all the content.
 */
import { XsiftError } from '../../automata/errors.js';
import type { NamespaceScope } from '../../automata/events.js';
import { TrustedReader } from '../../streams/markup/trusted-reader.js';
import { decisionOf, refusal, type Change, type Edit, type Insertion, type Target } from './changes.js';
import type { Copy } from './copy.js';
import type { EditedOutput } from './output.js';
import { isInside } from './rules.js';
import { StartTag, soleChange } from './start-tag.js';
import { TargetQueue } from './target-queue.js';

/** A target whose start has been written. */
interface Begun {
  readonly target: Target;
  /** What is being passed over. */
  skips: 'nothing' | 'content' | 'node';
  /** For its end tag, if that has to be written anew. */
  name: string | undefined;
  /** Its tag is empty in the input. */
  isEmpty: boolean;
  inside: NamespaceScope;
  around: NamespaceScope;
}

/** `content` is the end of the start tag in hand. */
type Spot = 'start' | 'content' | 'content end' | 'end';

const isForEnd = ({ change }: Edit) =>
  change.action === 'wait'
    ? change.isForEnd
    : (change.action === 'after' || change.action === 'last' || change.action === 'into') &&
      !change.insertion?.attributes.length;
const isMade = (edit: Edit) => decisionOf(edit) === true;
const rankOf = ({ change }: Edit) => (change as Change).rank;

export class Rewriter {
  readonly queue = new TargetQueue();
  /** How many more top-level elements the output has than the input. */
  addedRoots = 0;
  private readonly begun: Begun[] = [];
  private readonly tag: StartTag;

  constructor(
    private readonly copy: Copy,
    private readonly output: EditedOutput,
    private readonly afterTopLevel: () => void,
  ) {
    this.tag = new StartTag(output);
  }

  /** The element that starts here, if its start tag has been written and its end tag has not. */
  begunAt(start: number): Target | undefined {
    return this.begun.findLast(({ target }) => target.start === start)?.target;
  }

  /** The window is about to move. */
  locate(): void {
    for (const { target } of this.begun) void target.place;
    this.queue.locate();
  }

  /** No new edit will be of anything before `limit`. */
  flush(limit: number): void {
    const { begun, queue, copy } = this;
    let until = limit;
    let target: Target | undefined;
    try {
      for (;;) {
        const top = begun[begun.length - 1] as Begun | undefined;
        const next = queue.first();
        if (top && (!next || next.start >= top.target.end)) {
          target = top.target;
          if (target.end > limit && target.end < Infinity && target.kind === 'element')
            until = Math.min(limit, this.contentEndOf(top));
          if (target.end > limit) break;
          if (this.isBlocked(target, true, top))
            return copy.passOn(top.target.kind === 'element' ? this.contentEndOf(top) : target.end);
          this.close(begun.pop() as Begun);
        } else {
          if (!(target = next) || target.start >= limit) break;
          if (this.isBlocked(target, false)) until = target.start;
          if (until < limit) break;
          this.begin(queue.take());
        }
      }
      copy.passOn(until);
    } catch (error) {
      if (error instanceof XsiftError && error.line === undefined) Object.assign(error, target?.place);
      throw error;
    }
  }

  /** Inside what has been removed, only an XQuery is waited for, since it may still name a node there. */
  private isBlocked(target: Target, isAtEnd: boolean, own?: Begun): boolean {
    const isMuted = this.output.muted > Number(!!own && own.skips !== 'nothing');
    for (const edit of target.edits) {
      if (decisionOf(edit) !== undefined || (isMuted && edit.change.action !== 'wait')) continue;
      if (isAtEnd || !isForEnd(edit) || (target.kind === 'element' && this.readTag(target).complete.isEmptyTag))
        return true;
    }
    return false;
  }

  private readTag({ start }: Target): StartTag {
    this.tag.read(this.copy.tagFrom(start), start);
    return this.tag;
  }

  private editsOf({ edits }: Target): Edit[] {
    if (edits.length === 1 && edits[0].condition === true && edits[0].change.action !== 'wait') return edits;
    return edits.filter(isMade).sort((a, b) => rankOf(a) - rankOf(b));
  }

  private begin(target: Target): void {
    const { copy, output } = this;
    const edits = this.editsOf(target);
    const begun: Begun = {
      target,
      skips: 'nothing',
      name: undefined,
      isEmpty: false,
      inside: target.scope,
      around: target.scope,
    };
    const onlyDeletes = target.edits.every(
      ({ change, attribute }) => change.action === 'delete' && attribute === undefined,
    );
    if (target.kind === 'element' && !onlyDeletes) {
      const tag = this.readTag(target);
      begun.isEmpty = tag.complete.isEmptyTag;
      begun.around = tag.scopeAround(target.scope);
    }
    this.begun.push(begun);
    this.insert(edits, 'before', 'start', begun);
    const [replacement, value, renaming] = [
      soleChange(edits, 'replace'),
      soleChange(edits, 'value'),
      soleChange(edits, 'rename'),
    ];
    if (replacement || soleChange(edits, 'delete') || (value && target.kind !== 'element')) {
      this.passTo('start', begun);
      if (target.isTopLevel && target.kind === 'element') this.addedRoots--;
      if (replacement) this.write(replacement.insertion as Insertion, begun.around, target);
      else if (value && !soleChange(edits, 'delete')) this.writeLeaf(target, value, renaming);
      else if (!target.isTopLevel) output.seam();
      begun.skips = 'node';
      output.muted++;
    } else if (target.kind === 'element') this.beginElement(begun, edits, value);
    else if (renaming) {
      copy.passUpTo(target.start + 2);
      output.markup(renaming.name?.spelling.written ?? '');
      copy.skipUpTo(target.start + 2 + Buffer.byteLength(this.instructionTarget(target.start + 2)));
    }
  }

  private instructionTarget(position: number): string {
    const { bytes, start, end } = this.copy.tagFrom(position);
    return /^[^\s?]*/.exec(bytes.toString('utf8', start, Math.min(end, start + (1 << 16))))?.[0] ?? '';
  }

  private writeLeaf(target: Target, { value }: Change, renaming: Change | undefined): void {
    const { output } = this;
    const text = value?.text ?? '';
    if (target.kind === 'text' && value) output.content(value.asContent);
    else if (target.kind === 'comment') output.markup(`<!--${text}-->`);
    else
      output.markup(
        `<?${renaming?.name?.spelling.written ?? this.instructionTarget(target.start + 2)}${text && ' '}${text}?>`,
      );
  }

  private beginElement(begun: Begun, edits: Edit[], value: Change | undefined): void {
    const { copy, output, tag } = this;
    const { target, isEmpty } = begun;
    const { end } = tag;
    let [changesTag, hasContent] = [false, false];
    for (const { change, attribute } of edits as (Edit & { change: Change })[]) {
      changesTag ||=
        attribute !== undefined ||
        change.action === 'rename' ||
        (isInside(change.action) && !!change.insertion?.attributes.length);
      hasContent ||= isInside(change.action) && !change.insertion?.isEmpty;
    }
    const opens = isEmpty && (value ? value.value?.text !== '' : hasContent);
    if (changesTag || opens) {
      this.passTo('start', begun);
      const { name, scope } = tag.write(copy.originalTag(), edits, target.scope, opens);
      begun.name = isEmpty && !opens ? undefined : (name ?? (opens ? tag.complete.name() : undefined));
      begun.inside = scope;
      copy.skipUpTo(end);
    }
    if (!value?.value) return this.insert(edits, 'first', 'content', begun);
    this.passTo('content', begun);
    output.content(value.value.asContent);
    begun.skips = 'content';
    output.muted++;
  }

  private contentEndOf({ target, isEmpty }: Begun): number {
    if (target.contentEnd < 0)
      target.contentEnd =
        isEmpty || target.end === target.start + 1 ? target.end : this.copy.tagStartAt(target.end - 1);
    return target.contentEnd;
  }

  private close(begun: Begun): void {
    const { copy, output } = this;
    const { target, skips, name, isEmpty } = begun;
    const edits = this.editsOf(target);
    if (skips !== 'nothing') {
      this.passTo(skips === 'node' ? 'end' : 'content end', begun);
      output.muted--;
    } else if (edits.some(({ change }) => isInside(change.action))) {
      for (const action of ['into', 'last']) this.insert(edits, action, 'content end', begun);
    }
    if (name !== undefined) {
      this.passTo('content end', begun);
      const reader = isEmpty ? undefined : this.endTagAt(copy.start);
      output.markup(isEmpty ? `</${name}>` : `</${name}`);
      if (reader) copy.skipUpTo(copy.start + reader.nameEnd - reader.start);
    }
    this.insert(edits, 'after', 'end', begun);
    this.queue.refund(target.edits);
    if (target.isTopLevel && this.begun.length === 0) this.afterTopLevel();
  }

  private endTagAt(position: number): TrustedReader {
    const { bytes, start, end } = this.copy.tagFrom(position);
    const reader = new TrustedReader(bytes, start, end);
    reader.next();
    return reader;
  }

  /** A reference that stands for nothing lies outside a tag, and belongs to a text node that it touches. */
  private passTo(spot: Spot, begun: Begun): void {
    const { copy } = this;
    const { start, end, kind } = begun.target;
    if (spot === 'start') copy.passUpTo(start, kind !== 'text');
    else if (spot === 'end') copy.passUpTo(end, kind === 'text');
    else if (spot === 'content') copy.passUpTo(this.tag.end);
    else copy.passUpTo(this.contentEndOf(begun), !begun.isEmpty);
  }

  private insert(edits: readonly Edit[], action: string, spot: Spot, begun: Begun): void {
    const isBeside = spot === 'start' || spot === 'end';
    for (const { change, attribute } of edits) {
      if (change.action !== action || attribute !== undefined || (change as Change).insertion?.isEmpty) continue;
      this.passTo(spot, begun);
      this.write(
        (change as Change).insertion as Insertion,
        isBeside ? begun.around : begun.inside,
        isBeside ? begun.target : undefined,
      );
    }
  }

  private write(insertion: Insertion, scope: NamespaceScope, sibling: Target | undefined): void {
    if (sibling?.isTopLevel && insertion.hasText)
      throw refusal('XUDY0021', 'text would stand outside the top-level element', 'insert it into that element');
    if (sibling?.isTopLevel) this.addedRoots += insertion.elements;
    this.output.content(insertion.markupIn(scope), !sibling?.isTopLevel);
  }
}
