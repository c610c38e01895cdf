/** From the words of the command line to the inputs that will be read. */
import fs from 'node:fs';
import { identityOf } from '../../streams/sources/file.js';
import { Collections } from '../search/collections.js';
import { nameInput, type NamedInput } from '../search/inputs.js';
import type { Warner } from '../search/request.js';
import type { Command } from './command.js';
import { isTerminalAt, writeError } from './descriptors.js';

const IS_OUTPUT = {
  code: 'io',
  message: 'the input is also the output; write to another file, and then rename that',
} as const;

export async function listInputs(
  command: Command,
  warner: Warner,
): Promise<{ inputs: NamedInput[]; areSeveral: boolean }> {
  const collections = new Collections(command.globs, warner);
  const named = await collections.expand(command.inputs.map((word) => nameInput(word, command.reading)));
  const stats = fs.fstatSync(1, { bigint: true });
  const output = stats.isFile() && command.report !== 'status' && identityOf(stats);
  const refused = (input: NamedInput) => ({ name: input.name, uri: input.uri, isLive: false, failure: IS_OUTPUT });
  if (command.inputs.includes('-') && isTerminalAt(0))
    writeError('xsift: waiting for XML from the terminal; end it with Ctrl-D, or name a file\n');
  return {
    inputs: named.map((input) => (input.identity === output ? refused(input) : input)),
    areSeveral: named.length > 1 || collections.hasMet,
  };
}
