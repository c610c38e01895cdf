import type { SieveRule } from '../../automata/events.js';
import { Relation, Rule } from '../parsers/tape.js';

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
export function encodeRule(
  { path, comparison }: SieveRule,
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
  put(Rule.TextLength, text.length);
  put(Rule.ChildCount, children.length);
  children.forEach((child, index) => put(Rule.Children + index, child));
  return encoded;
}
