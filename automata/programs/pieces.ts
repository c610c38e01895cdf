/** Compiles what a program puts out for one match: text in a layout, or cells that JavaScript makes a result of. */
import type { FieldPlan, Plan } from '../analysis/plan.js';
import { isPositional, typeOf } from '../analysis/properties.js';
import { relativePath, type Expr } from '../syntax/ast.js';
import { toText } from '../values/atoms.js';
import { Unsupported, type Assembler } from './assembler.js';
import type { Expressions } from './expressions.js';
import { Encoding, Piece, Put } from './instructions.js';
import { BRANCHES, type Goal, type Layout } from './program.js';

const ENCODINGS = {
  markup: Encoding.Plain,
  plain: Encoding.Plain,
  json: Encoding.Json,
  csv: Encoding.Csv,
  tsv: Encoding.Tsv,
};

const toJson = (number: number) => JSON.stringify(number);

export class Pieces {
  private readonly puts: number[] = [];
  private encoding = Encoding.Cell;
  private formula = 0;

  constructor(
    private readonly out: Assembler,
    private readonly expressions: Expressions,
    private readonly query: number,
  ) {}

  /** Returns the first piece. */
  write({ expr, fields }: Plan, { encoding, joints, guardsFormulas, flat }: Layout, isElement: boolean): number {
    const { out } = this;
    this.encoding = encoding === 'csv' && fields.length <= 1 && !flat ? Encoding.LoneCsv : ENCODINGS[encoding];
    this.formula = guardsFormulas ? out.warning(this.query, 'formula-cell') : 0;
    this.verbatim(out.slot(this.query, undefined));
    for (const [at, field] of fields.entries()) {
      if (joints[at] !== '') this.verbatim(out.text(joints[at]));
      this.field(field);
    }
    if (flat && (!isElement || expr.type === 'map')) throw new Unsupported('flattening what is no element');
    if (flat) this.put(Piece.Flat, out.slot(this.query, BRANCHES), Number(flat !== 'only'));
    else if (expr.type === 'map') this.value(expr.item);
    else if (fields.length === 0 && isElement) this.element(expr, encoding);
    else if (fields.length === 0) this.ownText(expr);
    this.verbatim(out.text(joints[fields.length]));
    return out.link(this.puts, Put.Next);
  }

  /** The first cell is the value or the markup, if one is captured. The fields follow. */
  describe({ expr, fields }: Plan, { capture, columns = [] }: Goal & { kind: 'results' }, kind: string): number {
    if (expr.type === 'map') this.value(expr.item);
    else if (capture === 'nothing' || (kind === 'text' && capture === 'start-tag')) this.put(Piece.Nothing);
    else if (kind === 'element') this.put(capture === 'content' ? Piece.Markup : Piece.StartTag);
    else this.ownText(expr);
    for (const field of fields) this.field(field);
    for (const { nodes, operator, constant } of columns) {
      const number = typeof constant === 'number' && this.expressions.number(relativePath([], nodes), operator !== '=');
      this.put(Piece.List, this.expressions.nodes(nodes), number || 0);
    }
    return this.out.link(this.puts, Put.Next);
  }

  /** One cell for a fold over the whole input. */
  gather(item: Expr, isNumeric: boolean): number {
    return isNumeric
      ? this.put(Piece.Number, this.expressions.number(item, true))
      : this.put(Piece.Text, this.expressions.string(item));
  }

  private put(piece: Piece, operand = 0, extra = 0): number {
    const address = this.out.emit(0, piece, operand, this.encoding, this.formula, extra);
    this.puts.push(address);
    return address;
  }

  private verbatim(text: number): void {
    this.puts.push(this.out.emit(0, Piece.Text, text, Encoding.Plain, 0, 0));
  }

  private element(range: Expr, encoding: Layout['encoding']): void {
    const { out, query } = this;
    if (encoding === 'markup') this.put(Piece.Markup);
    else if (encoding === 'json') this.put(Piece.Json, 0, out.warning(query, 'mixed-content'));
    else this.ownText(range, encoding === 'plain' ? 0 : out.warning(query, 'flat-row'));
  }

  private ownText(range: Expr, warning = 0): number {
    return this.put(Piece.Text, this.expressions.string(relativePath([], range)), warning);
  }

  private field({ name, expr, isList }: FieldPlan): void {
    const { out, expressions } = this;
    if (typeOf(expr) !== 'nodes' && !isList) return this.value(expr);
    if (isList) this.put(Piece.List, expressions.nodes(expr));
    else this.put(Piece.First, expressions.nodes(expr), out.warning(this.query, `several ${name}`));
  }

  private value(expr: Expr): void {
    const { out, expressions } = this;
    const type = typeOf(expr);
    if (isPositional(expr)) throw new Unsupported('a position among the matches');
    if (type === 'string') this.put(Piece.Text, expressions.string(expr));
    else if (type === 'boolean') this.put(Piece.Boolean, expressions.boolean(expr));
    else if (type !== 'number') throw new Unsupported('a sequence of values');
    else
      this.put(Piece.Number, expressions.number(expr), out.function(this.encoding === Encoding.Json ? toJson : toText));
  }
}
