import { isUtf8 } from 'node:buffer';
import { excerpt } from '../../automata/errors.js';
import { DECLARATION_START, parseDeclaration } from '../decoding/declaration.js';
import { chooseEncoding, sniff, type Evidence } from '../decoding/sniff.js';
import { transcoderFor, withXml11LineEnds, type Transcoder } from '../decoding/transcoders.js';
import type { Fail } from '../faults.js';
import { ResourceError } from '../loading/resource-error.js';
import { forbiddenCharacters } from '../markup/characters.js';
import { describeCharacter } from '../parsers/fault-messages.js';
import type { DtdHost } from './host.js';

function read(reading: DtdHost, systemId: string, base: string, fail: Fail) {
  try {
    return reading.loader().readWhole(systemId, base, reading.budget.limit);
  } catch (error) {
    if (error instanceof ResourceError) fail(error.diagnosis);
    throw error;
  }
}

/** The text of an external DTD or entity: decoded, without its declaration, line ends normalised. */
export function loadExternalText(
  reading: DtdHost,
  systemId: string,
  base: string,
  fail: Fail,
): { text: string; base: string } {
  const { bytes, url, charset } = read(reading, systemId, base, fail);
  const failInside: Fail = (diagnosis) =>
    fail({ ...diagnosis, problem: `in ${excerpt(systemId, 200)}, ${diagnosis.problem}` });
  const malformed = (problem: string) => failInside({ code: 'malformed', problem, remedy: 'correct that file' });
  reading.expansion.noteRead(url, bytes.length);

  const rules = { strict: reading.options.strict, given: charset, onContradiction: reading.warnOfEncoding };
  const encoding = chooseEncoding(sniff(bytes, true) as Evidence, rules, failInside);
  const plain = transcoderFor(encoding) as Transcoder;
  const transcoder = reading.version === '1.1' ? withXml11LineEnds(plain) : plain;
  const decoded = Buffer.concat([transcoder.write(bytes), transcoder.end()]);
  if (!isUtf8(decoded))
    failInside({ code: 'encoding', problem: `a byte is not ${encoding}`, remedy: 'declare its encoding' });

  let text = decoded
    .toString()
    .replace(/^\ufeff/, '')
    .replace(/\r\n?/g, '\n');
  if (DECLARATION_START.test(text)) {
    const end = text.indexOf('>') + 1;
    const declaration = parseDeclaration(text.slice(0, end), true) ?? malformed('the text declaration is malformed');
    if (declaration.version === '1.1' && reading.version !== '1.1')
      malformed('XML 1.1 is used from an XML 1.0 document');
    text = text.slice(end);
  }
  const forbidden = forbiddenCharacters(reading.version).exec(text);
  if (forbidden) malformed(`${describeCharacter(forbidden[0])} is not allowed in XML`);
  return { text, base: url };
}
