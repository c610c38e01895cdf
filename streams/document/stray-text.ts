/** What to say of bytes that stand where only markup may. */
import { excerpt } from '../../automata/errors.js';
import { shapeOf } from '../decoding/transcoders.js';
import { InputFault, type Diagnosis } from '../faults.js';

/** Recovery passes over it. */
export class StrayText extends InputFault {}

const HTML_REMEDY = 'convert it with xmllint --html --xmlout FILE | xsift …';

/** What an input may be that starts with no markup. A log's lines may start so too, so recovery tries them all. */
const LOOKALIKES: [RegExp, string, string][] = [
  [/^<!d/i, 'HTML', HTML_REMEDY],
  [/^(?:\{|\[\s*(?:[{["\]]|$))/, 'JSON', 'try jq'],
];
const LOCATION = /^(?:\w+:\/\/|[^\s<]+\.\w+$)/;

/** `isFirst` says that the input has had no element yet, and `isString` that a program gave it as a string. */
export function describeStrayText(
  ahead: string,
  isFirst: boolean,
  isString: boolean,
): Diagnosis & { isHopeless?: boolean } {
  const code = 'malformed';
  const problem = `${excerpt(ahead.split(/[\r\n]/)[0], 20)} stands outside any element`;
  if (!isFirst) return { code, problem, remedy: 'remove it' };
  const [, format, remedy] = LOOKALIKES.find(([pattern]) => pattern.test(ahead)) ?? [];
  if (remedy) return { code, problem: `the input looks like ${format}, not XML`, remedy, isHopeless: true };
  const isHopeless = isString && LOCATION.test(ahead);
  const advice = isHopeless ? 'a string is read as XML, so give a URL object or a stream' : 'give an XML file';
  return { code, problem: `the input is not XML: ${problem}`, remedy: advice, isHopeless };
}

export function badByte(encoding: string): Diagnosis {
  return {
    code: 'encoding',
    problem: `a byte here is not ${encoding.toUpperCase()}`,
    remedy: `name the real encoding, as in --encoding ${shapeOf(encoding).isUtf8 ? 'windows-1252' : 'utf-8'}`,
  };
}

export function inHtml({ code, problem }: Diagnosis): Diagnosis {
  return { code, problem: `the input looks like HTML, not XML: ${problem}`, remedy: HTML_REMEDY };
}
