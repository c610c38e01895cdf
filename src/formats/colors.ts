/** Colour for a terminal. */
import { Token } from '../../streams/markup/trusted-reader.js';
import { readerOfString } from '../matches/markup.js';

const paint = (code: number) => (text: string) => `\x1b[${code}m${text}\x1b[0m`;

export const COLORS = {
  name: paint(34),
  key: paint(36),
  string: paint(32),
  literal: paint(33),
  comment: paint(90),
  file: paint(35),
};

const JSON_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(:)?|[-\w.+]+/g;

export function colorXml(xml: string): string {
  const reader = readerOfString(xml);
  const painted: string[] = [];
  let from = 0;
  const upTo = (end: number, color?: (text: string) => string) => {
    const text = reader.bytes.toString('utf8', from, (from = end));
    painted.push(color ? color(text) : text);
  };
  while (reader.next()) {
    const { token, end } = reader;
    if (token !== Token.StartTag && token !== Token.EndTag) {
      upTo(end, token === Token.Comment || token === Token.Instruction ? COLORS.comment : undefined);
      continue;
    }
    upTo(reader.nameEnd, COLORS.name);
    while (token === Token.StartTag && reader.nextAttribute()) {
      upTo(reader.attributeStart);
      upTo(reader.attributeNameEnd, COLORS.key);
      upTo(reader.valueStart - 1);
      upTo(reader.valueEnd + 1, COLORS.string);
    }
    upTo(end - (reader.isEmptyTag ? 2 : 1));
    upTo(end, COLORS.name);
  }
  return painted.join('');
}

export function colorJson(json: string): string {
  return json.replace(JSON_TOKEN, (token, string?: string, colon?: string) => {
    if (!string) return COLORS.literal(token);
    return colon ? COLORS.key(string) + colon : COLORS.string(string);
  });
}
