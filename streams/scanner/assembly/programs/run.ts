/**
 * Runs a record program on one whole element after another. For each, every path goes on from its live steps, and
 * the results are put out in the order in which the folds would decide them.
 */
import { Action, Axis, Header, Path, Region, Step, Task } from '../../../../automata/programs/instructions';
import { Check, Halt, Setting } from '../../../parsers/run-layout';
import { Kind, Word } from '../../../parsers/tape';
import { tape } from '../state';
import { beginChecks, checkScope, checkTraits, hasOtherScope } from './checks';
import { filter, takeStep } from './evaluate';
import { NODE, closingOf, hasNesting, keyOf, nodeAt, popTo, pushAxis, pushIfPasses, sortNodes, top } from './nodes';
import { putResult } from './results';
import { SHORT_RECORD, beginRecord, endOf, endTagOf, giveUp, isUnsure, kindOf, setWord, setting } from './state';
import { spend, startOf, word } from './state';
import { freeScratch } from './texts';
import { out, writeAt } from './writer';

/** A result that waits for its turn: when it closes, its action, and its node. */
const RESULT: usize = 16;
/** So much is put out at a time, which stays in the cache. */
const BATCH_BYTES: usize = 128 << 10;
const STEPS_PER_BYTE: i32 = 16;

let output: usize = 0;
let notes: usize = 0;
let results: usize = 0;
/** In the record in hand: whether nodes nest where that can change the order, and how many paths have results. */
let isNested = false;
let fruitfulPaths: u32 = 0;
let isDelayed = false;

/** Pushes the nodes that the path has in the record. */
function follow(path: usize, record: usize): void {
  const base = top;
  let live = word(path, Path.Live);
  let hasWaited = false;
  for (let step: usize = word(path, Path.FirstStep); step && (live || top > base); step = word(step, Step.Next), live >>= 1) {
    if (top > base) takeStep(step, base);
    if (live & 1) {
      const from = top;
      if (word(step, Step.Axis) === <u32>Axis.Child) inline.always(pushIfPasses(nodeAt(record, 0), word(step, Step.Test)));
      else pushAxis(step, Axis.DescendantOrSelf, nodeAt(record, 0));
      if (top > from && word(step, Step.FirstPredicate)) filter(word(step, Step.FirstPredicate), from, true);
      if (from > base) sortNodes(base);
      if (hasWaited) isNested = true;
    }
    if (top > base && word(step, Step.IsFlat)) {
      hasWaited = true;
      if (hasNesting(base)) isNested = true;
    }
  }
}

function put(action: usize, node: u64, record: usize): void {
  const isText = word(action, Action.Task) === <u32>Task.Write;
  writeAt(isText ? output : notes, isText ? Region.Notes : Region.End);
  putResult(action, node, record);
  if (isText) output = out;
  else notes = out;
}

/** Keeps the results in the order in which they close. */
function queue(action: usize, node: u64): void {
  const closing = closingOf(node);
  if (results + 2 * RESULT > <usize>Region.Scratch) return giveUp();
  let place = results;
  for (; place > <usize>Region.Results; place -= RESULT, spend(1)) {
    const earlier = load<usize>(place - RESULT);
    if (earlier < closing || (earlier === closing && load<u64>(place - RESULT, 8) <= node)) break;
    v128.store(place, v128.load(place - RESULT));
  }
  store<usize>(place, closing);
  store<usize>(place, action, 4);
  store<u64>(place, node, 8);
  results += RESULT;
}

function act(action: usize, record: usize): void {
  const task = <i32>word(action, Action.Task);
  const base = top;
  let fruitful: u32 = 0;
  for (let path: usize = word(action, Action.FirstPath); path; path = word(path, Path.Next)) {
    const before = top;
    inline.always(follow(path, record));
    if (top > before) fruitful++;
  }
  if (fruitful > 1) sortNodes(base);
  const end = top;
  setWord(action, Action.InRecord, (end - base) / NODE);
  if (!fruitful) return;
  // The record's own value would outlast it.
  if (task === Task.Filter || (task === Task.Bind && keyOf(load<u64>(base)) === record)) return giveUp();
  if (task === Task.Bind) return setWord(action, Action.Nodes, base);
  for (let at = base; task !== Task.Count && at < end && !isUnsure; at += NODE) {
    if (task === Task.Gather) put(action, load<u64>(at), record);
    else queue(action, load<u64>(at));
  }
  popTo(base);
  if (task === Task.Gather || task === Task.Count) return;
  fruitfulPaths += fruitful;
  if (word(action, Action.IsDelayed)) isDelayed = true;
}

/** Returns whether it is sure. */
function take(record: usize): bool {
  const checks = setting(Setting.Checks);
  const first: usize = word(Region.Program, Header.FirstAction);
  beginRecord(record, <i32>min<usize>(endOf(endTagOf(record)) - startOf(record) + 256, 1 << 24) * STEPS_PER_BYTE);
  beginChecks();
  if (word(record, Word.Whole) & word(Region.Program, Header.Avoided)) return false;
  if (checks & Check.Scope) checkScope(record, true);
  if (checks & Check.Traits) checkTraits(record, 0);
  results = Region.Results;
  popTo(Region.Nodes);
  isNested = isDelayed = false;
  fruitfulPaths = 0;
  for (let action = first; action && !isUnsure; action = word(action, Action.Next)) inline.always(act(action, record));
  if (isDelayed && results > <usize>Region.Results + RESULT && (isNested || fruitfulPaths > 1)) return false;
  for (let at: usize = Region.Results; at < results && !isUnsure; at += RESULT) put(load<usize>(at, 4), load<u64>(at, 8), record);
  if (isUnsure) return false;
  for (let action = first; action; action = word(action, Action.Next)) {
    setWord(action, Action.Count, word(action, Action.Count) + word(action, Action.InRecord));
  }
  return true;
}

function report(index: Setting, value: usize): void {
  setWord(Region.Settings, index, value);
}

/** Starts at the element at this index of the tape, and returns the index after the last record that it took. */
export function runProgram(index: usize): usize {
  let next = tape + (index << 2);
  let halt = Halt.End;
  let records: u32 = 0;
  output = Region.Output;
  notes = Region.Notes;
  freeScratch(Region.Scratch);
  for (let at = next; records < setting(Setting.MostRecords); at += SHORT_RECORD) {
    const kind = kindOf(at);
    if (kind === Kind.CommentStart && kindOf(at + SHORT_RECORD) === Kind.SectionEnd) at += SHORT_RECORD;
    else if (kind === Kind.Gap && endOf(at) > startOf(at) && setting(Setting.Checks) & Check.PassesDeclarations) continue;
    else if (kind !== Kind.StartTag || !word(at, Word.Link)) break;
    else {
      report(Setting.OutputEnd, output);
      report(Setting.NotesEnd, notes);
      if (output - Region.Output + notes - Region.Notes > BATCH_BYTES) halt = Halt.Full;
      else if (!take(at)) halt = hasOtherScope ? Halt.Scope : Halt.Unsure;
      if (halt !== Halt.End) break;
      records++;
      next = (at = endTagOf(at)) + SHORT_RECORD;
    }
  }
  if (halt === Halt.End) {
    report(Setting.OutputEnd, output);
    report(Setting.NotesEnd, notes);
  }
  report(Setting.Halt, halt);
  return (next - tape) >> 2;
}
