import fs from 'node:fs';
import { XsiftError, usage } from '../../automata/errors.js';
import { OutputError } from '../formats/writer.js';
import { Arguments } from './arguments.js';
import { commandOf } from './command.js';
import { describeProblem } from './diagnostics.js';
import { ClosedPipe, writeError, writeFully } from './descriptors.js';
import { answerToFirstWord } from './habits.js';
import { Runner } from './runner.js';
import { Status } from './status.js';

/** The build fills it in. */
declare const PACKAGE_VERSION: string;

async function main(words: string[]): Promise<Status> {
  if (words[0] === '--get-yargs-completions') {
    await (await import('./help.js')).printCompletions(words.slice(1));
    return Status.Result;
  }
  const args = new Arguments(words);
  if (args.has('help')) writeFully(1, Buffer.from((await import('./help.js')).helpText(words.includes('--help'))));
  else if (args.has('version')) writeFully(1, Buffer.from(`${PACKAGE_VERSION}\n`));
  else if (args.has('completion')) (await import('./help.js')).printCompletionScript();
  else return new Runner(commandOf(args)).run();
  return Status.Result;
}

function statusAfter(error: unknown): Status {
  if (error instanceof ClosedPipe) return Status.Result;
  if (error instanceof XsiftError) writeError(describeProblem(error, undefined, false));
  else if (error instanceof OutputError)
    writeError(describeProblem(new XsiftError('io', error.message), undefined, false));
  else
    writeError(
      `xsift: internal error: ${process.env.XSIFT_DEBUG ? (error as Error).stack : `${error}; set XSIFT_DEBUG=1 for the details`}\n`,
    );
  return Status.Error;
}

function exit(status: Status): never {
  // Node would give a terminal the modes that it had at the start, which may be those of a pager that has quit since.
  for (const descriptor of [0, 1, 2]) if (fs.fstatSync(descriptor).isCharacterDevice()) fs.closeSync(descriptor);
  process.exit(status);
}

/** A first word from another tool explains the failure better than the failure does. */
async function mainWithAdvice(words: string[]): Promise<Status> {
  const answer = answerToFirstWord(words[0]);
  const status = await main(words).catch((error: unknown) => {
    const isOfWords = error instanceof XsiftError && ['usage', 'syntax'].includes(error.code);
    return statusAfter(answer && isOfWords ? new XsiftError(error.code, answer) : error);
  });
  if (answer && status === Status.NoResult && !words.includes('-q'))
    writeError(describeProblem(usage(answer), undefined, true));
  return status;
}

// All output has been written, so nothing is lost by not waiting for an input that is still open.
void mainWithAdvice(process.argv.slice(2)).then(exit);
