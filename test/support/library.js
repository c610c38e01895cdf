import { select } from 'xsift';

/** Sizes at which every buffer and table overflows all the time. */
export const TINY = { tableCells: 1, tapeWords: 8, nameTableBytes: 1, windowBytes: 16 };

/** The ways to read an input, which must all give the same answer. */
export const CONFIGURATIONS = {
  scanner: {},
  saxes: { parser: 'saxes' },
  'tiny scanner': { tuning: TINY },
  'tiny saxes': { parser: 'saxes', tuning: TINY },
};

export function* pieces(input, size) {
  const bytes = Buffer.from(input);
  for (let at = 0, next; at < bytes.length; at = next) {
    next = at + (typeof size === 'function' ? size() : size);
    yield bytes.subarray(at, next);
  }
}

/** All that a run gives: its matches, its warnings, and its error if it has one. */
export async function run(query, input, options = {}) {
  const outcome = { matches: [], warnings: [], error: undefined };
  try {
    const onWarning = (warning) => outcome.warnings.push(warning);
    for await (const match of select(query, input, { onWarning, ...options })) outcome.matches.push(match);
  } catch (error) {
    outcome.error = error;
  }
  return {
    ...outcome,
    texts: () => outcome.matches.map(({ text }) => text),
    xml: () => outcome.matches.map(({ xml }) => xml),
  };
}

export async function matchesOf(query, input, options) {
  const { matches, error } = await run(query, input, options);
  if (error) throw error;
  return matches;
}

export const textsOf = async (...args) => (await matchesOf(...args)).map(({ text }) => text);
export const xmlOf = async (...args) => (await matchesOf(...args)).map(({ xml }) => xml);

/** Runs on both parsers, whole and a byte at a time, and checks that all agree. Returns the one outcome. */
export async function runEverywhere(t, query, input, options = {}) {
  const summary = ({ xml, warnings, error }) => ({
    xml: xml(),
    warnings: warnings.map(({ code, line }) => [code, line]),
    error: error && [error.code, error.line],
  });
  const outcome = await run(query, Buffer.from(input), options);
  const others = [];
  for (const configuration of Object.values(CONFIGURATIONS)) {
    for (const size of [1, Infinity])
      others.push(summary(await run(query, pieces(input, size), { ...options, ...configuration })));
  }
  t.strictSame(others, Array(others.length).fill(summary(outcome)), 'every parser and chunk size agrees');
  return outcome;
}
