import { rethrow } from '../../automata/errors.js';
import type { Input } from '../../streams/sources/open.js';
import { Match } from '../matches/match.js';
import { ItemIterator, closeInput, prepareInput } from '../search/iteration.js';
import type { SelectOptions } from '../search/options.js';
import { Session, optionsForOne } from '../search/session.js';
import { Query } from './query.js';
import type { AnyFields, FieldPaths, FieldsOf, TypedMatch } from './types.js';

/**
 * The matches of a query in an input, each as soon as it closes. The input is read only as fast as they are taken,
 * and leaving the loop closes it. A fault is thrown after the matches that came before it.
 */
export function select<Paths extends FieldPaths = never, Fields extends AnyFields = AnyFields>(
  query: Query<Fields> | string,
  input: Input,
  options?: SelectOptions<Paths>,
): AsyncIterableIterator<TypedMatch<FieldsOf<Paths, Fields>>>;
export function select(query: Query | string, input: Input, options: SelectOptions = {}): AsyncIterableIterator<Match> {
  const compiled = Query.forRun(query, options);
  const { presentation } = compiled;
  const matches = new ItemIterator<Match>(options.signal);
  const { settings, source } = prepareInput(input, optionsForOne(compiled, options), matches.stopper.signal);
  const session = new Session(settings);
  session.subscribe(compiled, {
    onResult: (result) => matches.ready.push(new Match(result, presentation)),
    onError: rethrow,
    queuesResults: true,
  });
  return matches.start(session.pipeline.read(source), () => {
    session.pipeline.close();
    closeInput(input);
  });
}
