import { XsiftError } from 'xsift';
import { Random } from '../../dist/datasets/random.js';
import { CONFIGURATIONS, pieces, run } from '../support/library.js';
import { mutatedDocument, mutatedQuery } from './mutate.js';

/** Saxes notices some faults only at the end of their tag, which the input may lack or have a bad byte before. */
const kindOf = (error) =>
  error && (['malformed', 'truncated', 'encoding'].includes(error.code) ? 'broken' : error.code);

const summaryOf = ({ matches, error }) =>
  JSON.stringify([
    matches.map(({ kind, xml, text, attributes, line, offset }) => [kind, xml, text, attributes, line, offset]),
    kindOf(error),
  ]);

/** Reads one mutated input in every way. Returns what went wrong, and whether the input was accepted. */
export async function trial(seed) {
  const random = new Random(seed);
  const bytes = mutatedDocument(random);
  const query = mutatedQuery(random);
  const options = {
    strict: random.chance(25),
    recover: random.chance(25),
    htmlEntities: random.chance(20),
    repair: random.chance(25),
    order: 'document',
  };
  const outcomes = [];
  for (const [way, configuration] of Object.entries(CONFIGURATIONS)) {
    const input = way.startsWith('tiny') ? pieces(bytes, () => random.between(1, 9)) : bytes;
    outcomes.push({ way, ...(await run(query, input, { ...options, ...configuration })) });
  }
  const crash = outcomes.find(({ error }) => error && !(error instanceof XsiftError));
  const dissent = crash ?? outcomes.find((outcome) => summaryOf(outcome) !== summaryOf(outcomes[0]));
  const describe = ({ way, xml, error }) => ({
    way,
    matches: xml(),
    error: crash ? error?.stack : `${error?.column} ${error?.message}`,
  });
  return {
    isAccepted: !outcomes[0].error,
    problem: dissent && {
      seed,
      query,
      options,
      input: bytes.toString('latin1'),
      first: describe(outcomes[0]),
      other: describe(dissent),
    },
  };
}
