/** The syntax of element declarations and enumerations. Nothing is validated, so nothing is kept. */
import { NAME_PART } from '../../automata/values/names.js';
import type { DtdInput } from './dtd-input.js';

const NAME_TOKEN = new RegExp(`[${NAME_PART}:]+`, 'uy');
const REPETITION = /[?*+]/y;

/** Reads `| item | item … )`, and returns how many items there were. */
function moreAlternatives(input: DtdInput, item: () => unknown): number {
  let count = 0;
  for (input.space(); input.take('|'); input.space(), count++) {
    input.space();
    item();
  }
  input.expect(')');
  return count;
}

/** From after the `(`. */
export function skipEnumeration(input: DtdInput, ofNames: boolean): void {
  const item = () => (ofNames ? input.name() : (input.match(NAME_TOKEN) ?? input.expected('a name')));
  input.space();
  item();
  moreAlternatives(input, item);
}

/** From after the first `(`. Groups nest in a list rather than in calls, so no depth can overflow the stack. */
function skipChildren(input: DtdInput): void {
  const separators = [''];
  while (separators.length > 0) {
    for (input.space(); input.take('('); input.space()) separators.push('');
    input.name();
    input.match(REPETITION);
    for (input.space(); input.take(')'); input.space()) {
      input.match(REPETITION);
      separators.pop();
      if (separators.length === 0) return;
    }
    const separator = input.match(/[|,]/y)?.[0] ?? input.expected('"|", "," or ")"');
    if (separator !== (separators[separators.length - 1] ||= separator)) input.malformed('a group mixes "|" and ","');
  }
}

export function skipContentModel(input: DtdInput): void {
  if (input.take('EMPTY') || input.take('ANY')) return;
  input.expect('(');
  input.space();
  if (!input.take('#PCDATA')) return skipChildren(input);
  if (moreAlternatives(input, () => input.name()) > 0) input.expect('*');
  else input.take('*');
}
