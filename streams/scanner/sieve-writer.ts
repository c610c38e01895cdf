import type { Name, Sieve, SieveRule } from '../../automata/events.js';
import { Relation, Rule } from '../parsers/tape.js';

export interface SieveExports {
  memory: { buffer: ArrayBuffer };
  reserveRule(number: number, bytes: number): number;
  setWanted(number: number, isWanted: boolean): void;
}

const RELATIONS = {
  '=': Relation.Equal,
  '!=': Relation.Less | Relation.Greater,
  '<': Relation.Less,
  '<=': Relation.Less | Relation.Equal,
  '>': Relation.Greater,
  '>=': Relation.Greater | Relation.Equal,
};

/**
 * A rule as the scanner reads it. Nothing, until the scanner has met all its names: it could meet one in the middle
 * of a scan, and the rule would not know its number.
 */
function encodeRule(
  { path, comparison }: SieveRule,
  opaque: number,
  numberOf: (name: string, isAttribute: boolean) => number,
): Buffer | undefined {
  const children = path.children.map((name) => numberOf(name, false));
  const attribute = path.attribute === undefined ? undefined : numberOf(path.attribute, true);
  if ([...children, attribute].includes(-1) || children.length > Rule.Text - Rule.Children) return undefined;
  const constant = comparison?.constant;
  const text = Buffer.from(typeof constant === 'string' ? constant : '');
  const encoded = Buffer.concat([Buffer.alloc(4 * Rule.Text), text]);
  const put = (index: number, value: number) => encoded.writeInt32LE(value, 4 * index);
  encoded.writeDoubleLE(Number(constant), 4 * Rule.Bound);
  put(
    Rule.Relations,
    comparison ? RELATIONS[comparison.operator] | (typeof constant === 'string' ? Relation.AsText : 0) : 0,
  );
  put(Rule.Attribute, attribute ?? -1);
  put(Rule.Opaque, opaque);
  put(Rule.TextLength, text.length);
  put(Rule.ChildCount, children.length);
  children.forEach((child, index) => put(Rule.Children + index, child));
  return encoded;
}

/** Tells the scanner what the sieve says of each name, once the scanner has met it. Until then it rules nothing out. */
export class SieveWriter {
  current: Sieve | undefined = undefined;
  private unwritten: readonly SieveRule[] = [];
  private namesDone = 0;

  constructor(private readonly wasm: SieveExports) {}

  replace(sieve: Sieve | undefined, nameCount: number): void {
    for (let number = 0; number < nameCount; number++) {
      this.wasm.reserveRule(number, 0);
      this.wasm.setWanted(number, true);
    }
    this.current = sieve;
    this.unwritten = sieve?.rules ?? [];
    this.namesDone = 0;
  }

  catchUp(names: readonly Name[]): void {
    const { wasm, current } = this;
    if (!current || this.namesDone === names.length) return;
    for (; this.namesDone < names.length; this.namesDone++) {
      wasm.setWanted(this.namesDone, current.localNames.has(names[this.namesDone].local));
    }
    const numberOf = (written: string, isAttribute: boolean) =>
      names.findIndex((name) => name.written === written && name.isAttribute === isAttribute);
    this.unwritten = this.unwritten.filter((rule) => {
      const element = numberOf(rule.element, false);
      const encoded = element < 0 ? undefined : encodeRule(rule, current.opaque ?? 0, numberOf);
      if (!encoded) return true;
      const address = wasm.reserveRule(element, encoded.length);
      new Uint8Array(wasm.memory.buffer).set(encoded, address);
      return false;
    });
  }
}
