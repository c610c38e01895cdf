/** Reads ahead on the tape, below a start tag whose end tag is on it too. */
import { Previewed, type Name, type PreviewJudge, type PreviewPath } from '../../automata/events.js';
import { Escapes, unescape } from '../markup/escapes.js';
import { AttributeWord, Flag, Kind, Word } from '../parsers/tape.js';

interface Parsed {
  readonly bytes: Buffer;
  readonly tape: Int32Array;
  readonly names: readonly Name[];
}

const value = { bytes: Buffer.alloc(0) as Buffer, start: 0, end: 0 };

function judged(bytes: Buffer, start: number, end: number, escapes: Escapes, judge: PreviewJudge): Previewed {
  if (value.bytes !== bytes) value.bytes = bytes;
  value.start = start;
  value.end = end;
  return outcomeOf(judge(escapes === Escapes.None ? value : unescape(value, escapes)));
}

const outcomeOf = (verdict: boolean | undefined) =>
  verdict === undefined ? Previewed.Unknown : verdict ? Previewed.Found : Previewed.NotFound;

function previewValue(
  { bytes, tape, names }: Parsed,
  element: number,
  attribute: string | undefined,
  judge: PreviewJudge,
): Previewed {
  const content = element + Word.Attributes + tape[element + Word.AttributeCount] * AttributeWord.Length;
  if (attribute !== undefined) {
    for (let at = element + Word.Attributes; at < content; at += AttributeWord.Length) {
      if (names[tape[at] >> 1].written !== attribute) continue;
      const escapes = tape[at] & 1 ? Escapes.AttributeValue : Escapes.None;
      return judged(bytes, tape[at + AttributeWord.ValueStart], tape[at + AttributeWord.ValueEnd], escapes, judge);
    }
    return Previewed.NotFound;
  }
  const link = tape[element + Word.Link];
  const start = tape[element + Word.End];
  if (link === content) {
    return judged(
      bytes,
      start,
      tape[link + Word.Start],
      tape[link] & Flag.EscapedGap ? Escapes.Text : Escapes.None,
      judge,
    );
  }
  const closing = content + Word.Short;
  const isOneCdata =
    link === closing + Word.Short &&
    tape[content] === Kind.CdataStart &&
    tape[content + Word.Start] === start &&
    tape[closing + Word.End] === tape[link + Word.Start];
  if (!isOneCdata) return outcomeOf(judge(undefined));
  const escapes = tape[closing] & Flag.EscapedGap ? Escapes.LineEnds : Escapes.None;
  return judged(bytes, tape[content + Word.End], tape[closing + Word.Start], escapes, judge);
}

/** `element` is the index of a start tag's record, and `depth` how many of the path's children lead to it. */
export function previewTape(
  parsed: Parsed,
  element: number,
  path: PreviewPath,
  depth: number,
  judge: PreviewJudge,
): Previewed {
  if (depth === path.children.length) return previewValue(parsed, element, path.attribute, judge);
  const { tape, names } = parsed;
  const name = path.children[depth];
  const end = tape[element + Word.Link];
  let at = element + Word.Attributes + tape[element + Word.AttributeCount] * AttributeWord.Length;
  for (; at < end; at += Word.Short) {
    if ((tape[at] & Flag.KindMask) !== Kind.StartTag) continue;
    const outcome =
      names[tape[at + Word.Name]].written === name
        ? previewTape(parsed, at, path, depth + 1, judge)
        : Previewed.NotFound;
    if (outcome !== Previewed.NotFound) return outcome;
    at = tape[at + Word.Link];
  }
  return Previewed.NotFound;
}
