/** The files that the benchmarks read. They are made once, in bench/data. */
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { generate, type Workload } from '../datasets/workloads.js';

const FOLDER = fileURLToPath(new URL('../../bench/data/', import.meta.url));
/** From Debian's kanjidic-xml. */
const KANJIDIC = '/usr/share/edict/kanjidic2.xml.gz';

export const QUERIES: readonly (readonly [Workload | 'kanji', string])[] = [
  ['log', "/log/entry[@level='ERROR']"],
  ['log', '//entry[duration > 990]/message'],
  ['log', 'count(//frame)'],
  ['feed', "//item[g:availability='out of stock']/g:id"],
  ['feed', 'sum(//item/g:price)'],
  ['kanji', '//character[misc/grade=1]/literal'],
  ['kanji', "count(//reading[@r_type='ja_on'])"],
];

export const hasKanjidic = (): boolean => fs.existsSync(KANJIDIC);

export function dataPath(name: string): string {
  fs.mkdirSync(FOLDER, { recursive: true });
  return FOLDER + name;
}

export function madeFile(name: string, pieces: () => Iterable<string | Uint8Array>): string {
  const path = dataPath(name);
  if (fs.existsSync(path)) return path;
  const descriptor = fs.openSync(`${path}.part`, 'w');
  for (const piece of pieces()) fs.writeFileSync(descriptor, piece);
  fs.closeSync(descriptor);
  fs.renameSync(`${path}.part`, path);
  return path;
}

/** The dictionary, with its characters repeated to size inside the one root. */
function* kanji(bytes: number): Generator<Uint8Array> {
  const whole = gunzipSync(fs.readFileSync(KANJIDIC));
  const [start, end] = [whole.indexOf('<character>'), whole.lastIndexOf('</kanjidic2>')];
  yield whole.subarray(0, start);
  for (let missing = bytes; missing > 0; missing -= end - start) {
    const cut = missing < end - start ? whole.indexOf('<character>', start + missing) : -1;
    yield whole.subarray(start, cut < 0 ? end : cut);
  }
  yield whole.subarray(end);
}

export function workloadFile(workload: Workload | 'kanji', megabytes: number): string {
  const bytes = Math.round(megabytes * 1e6);
  return madeFile(`${workload}-${megabytes}.xml`, () =>
    workload === 'kanji' ? kanji(bytes) : generate(workload, bytes),
  );
}
