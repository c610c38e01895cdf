/** The functions of a record program that run in JavaScript. */
import { Cell } from '../../automata/programs/instructions.js';
import type { HostFunction, ProgramMemory } from '../../automata/programs/program.js';
import type { Atom } from '../../automata/values/atoms.js';

const ARGUMENT_WORDS = 4;

/** A run never waits, so one at a time is under way. */
let running: { memory: ProgramMemory; functions: readonly HostFunction[] } | undefined;

export function hostCallsFor(run: typeof running): void {
  running = run;
}

function argumentAt({ bytes, words, numbers }: ProgramMemory, at: number): Atom {
  return words[at] === Cell.Number ? numbers[(at >> 1) + 1] : bytes.toString('utf8', words[at + 2], words[at + 3]);
}

/** Any failure gives the record to the folds, which meet it again and report it. */
export function callHost(index: number, first: number, count: number, room: number, roomEnd: number): boolean {
  if (!running) return false;
  const { memory, functions } = running;
  const at = first >> 2;
  const values: Atom[] = [];
  for (let each = 0; each < count; each++) values.push(argumentAt(memory, at + each * ARGUMENT_WORDS));
  try {
    const result = functions[index](...(values as never[]));
    if (typeof result === 'number' || typeof result === 'boolean') {
      memory.words[at] = Cell.Number;
      memory.numbers[(at >> 1) + 1] = Number(result);
      return true;
    }
    let end = room;
    for (const piece of typeof result === 'string' ? [result] : result) {
      if (end + 3 * piece.length > roomEnd) return false;
      end += (memory.bytes as Buffer).write(piece, end);
    }
    memory.words[at] = Cell.Text;
    memory.words[at + 3] = end;
    return true;
  } catch {
    return false;
  }
}
