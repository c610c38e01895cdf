/** Makes the same tree as `TreeBuilder` for a match that lies on the tape, without reading its tags again. */
import type { Name, NamespaceScope, Tape } from '../../automata/events.js';
import { needsBelow, type Need } from '../../automata/xquery/planning/projection.js';
import { NODE_BYTES, TreeNode, leafOf, uriOf, type Spelling } from '../../automata/xquery/values/nodes.js';
import { Escapes } from '../../streams/markup/escapes.js';
import { AttributeWord, Flag, Inside, Kind, Word } from '../../streams/parsers/tape.js';
import { NeedTable, type NeedState } from './needs.js';
import { internedSpelling, textAt } from './strings.js';
import { Markup } from './tree-builder.js';

/** This bounds the depth of the recursion. */
const MOST_WORDS = 1 << 13;
const MOST_STEPS = 1 << 12;

/** To a node of one name. Those that lead on from it are by the number of their name. */
interface Step {
  readonly state: NeedState;
  readonly name: Spelling;
  readonly uri: string;
  readonly onward: (Step | undefined)[];
}

export class TapeBuilder {
  private readonly start: NeedState;
  private readonly isEdited: boolean;
  /** The steps hold for these names and declarations. */
  private tape!: Tape;
  private scope: NamespaceScope | undefined = undefined;
  private tops: (Step | undefined)[] = [];
  private steps = 0;
  /** From a position in the window to its order. */
  private shift = 0;
  private weight = 0;

  constructor(need: Need) {
    this.start = new NeedTable(need).start;
    this.isEdited = !!need.editedFrom;
  }

  /** It makes no text nodes, comments or processing instructions. */
  static serves(need: Need): boolean {
    return needsBelow(need).every(({ edges }) =>
      edges.every(({ axis, test, to }) => axis === 'attribute' || test.kind === 'element' || !to.isKept),
    );
  }

  /** Nothing, if the element declares a namespace or is large. */
  build(tape: Tape, at: number, scope: NamespaceScope, order: number): TreeNode | undefined {
    const { words } = tape;
    const declares = words[at] & Flag.DeclaresNamespace || words[at + Word.Inside] & Inside.Declarations;
    if (declares || words[at + Word.Link] - at > MOST_WORDS) return undefined;
    if (scope !== this.scope || tape.names !== this.tape.names || this.steps > MOST_STEPS) {
      this.tops = [];
      this.steps = 0;
      this.scope = scope;
    }
    this.tape = tape;
    this.shift = order - words[at + Word.Start];
    this.weight = NODE_BYTES;
    const number = words[at + Word.Name];
    const top = this.element(at, (this.tops[number] ??= this.stepTo(tape.names[number]))) as TreeNode;
    top.weight = this.weight;
    return top;
  }

  private stepTo({ written, isAttribute }: Name, from?: NeedState): Step {
    const name = internedSpelling(written);
    const uri = isAttribute && !name.prefix ? '' : uriOf(name.prefix, this.scope);
    this.steps++;
    return { state: from?.next(isAttribute ? 'attribute' : 'element', name, uri) ?? this.start, name, uri, onward: [] };
  }

  /** Nothing, unless it or something inside it is kept. */
  private element(at: number, step: Step): TreeNode | undefined {
    const { words, names } = this.tape;
    const { state, onward } = step;
    const link = words[at + Word.Link];
    const content = at + Word.Attributes + AttributeWord.Length * words[at + Word.AttributeCount];
    let node = state.isKept ? this.nodeOf(at, step) : undefined;
    for (let each = at + Word.Attributes; state.attributeBits !== 0 && each < content; each += AttributeWord.Length) {
      const number = words[each + AttributeWord.Name] >> 1;
      const next = (onward[number] ??= this.stepTo(names[number], state));
      if (next.state.isKept) (node ??= this.nodeOf(at, step)).add(this.attribute(each, next));
    }
    for (let each = content; state.hasChildren && each < link; each += Word.Short) {
      if ((words[each] & Flag.KindMask) !== Kind.StartTag) continue;
      const number = words[each + Word.Name];
      const next = (onward[number] ??= this.stepTo(names[number], state));
      const child = next.state.isIdle ? undefined : this.element(each, next);
      if (child) (node ??= this.nodeOf(at, step)).add(child);
      each = words[each + Word.Link];
    }
    if (node && state.needsText) node.value = this.textOf(content, words[at + Word.End], link);
    if (node && state.needsMarkup)
      node.unparsed = new Markup(this.charged(words[at + Word.Start], words[link + Word.End], Escapes.None));
    return node;
  }

  private nodeOf(at: number, { name, uri }: Step): TreeNode {
    const { words } = this.tape;
    const node = new TreeNode('element', name, uri, this.shift + words[at + Word.Start]);
    node.scope = this.scope as NamespaceScope;
    if (this.isEdited) this.measure(node, words[words[at + Word.Link] + Word.End]);
    this.weight += NODE_BYTES;
    return node;
  }

  private attribute(at: number, { name, uri }: Step): TreeNode {
    const { words, bytes } = this.tape;
    const [valueStart, valueEnd] = [words[at + AttributeWord.ValueStart], words[at + AttributeWord.ValueEnd]];
    let start = valueStart - 2;
    while (bytes[start] <= 0x20 || bytes[start] === 0x3d) start--;
    while (bytes[start - 1] > 0x20) start--;
    const escapes = words[at + AttributeWord.Name] & 1 ? Escapes.AttributeValue : Escapes.None;
    const node = leafOf('attribute', name, uri, this.shift + start, this.charged(valueStart, valueEnd, escapes));
    if (this.isEdited) this.measure(node, valueEnd + 1);
    this.weight += NODE_BYTES;
    return node;
  }

  /** Of the gaps from the position `start` to the record `last`. */
  private textOf(first: number, start: number, last: number): string {
    const { words } = this.tape;
    let text = '';
    let section = Kind.SectionEnd;
    for (let at = first, from = start; at <= last;) {
      const kind: Kind = words[at] & Flag.KindMask;
      const escapes = section === Kind.CdataStart ? Escapes.LineEnds : Escapes.Text;
      if (section !== Kind.CommentStart && section !== Kind.InstructionStart)
        text += this.charged(from, words[at + Word.Start], words[at] & Flag.EscapedGap ? escapes : Escapes.None);
      if (kind !== Kind.Gap) section = kind;
      from = words[at + Word.End];
      at +=
        kind === Kind.StartTag ? Word.Attributes + AttributeWord.Length * words[at + Word.AttributeCount] : Word.Short;
    }
    return text;
  }

  private charged(start: number, end: number, escapes: Escapes): string {
    const text = textAt(this.tape.bytes as Buffer, start, end, escapes);
    this.weight += 2 * text.length;
    return text;
  }

  private measure(node: TreeNode, end: number): void {
    node.extent = { end: this.shift + end, scope: this.scope as NamespaceScope, isTopLevel: false };
  }
}
