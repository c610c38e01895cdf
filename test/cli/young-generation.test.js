import { spawnSync } from 'node:child_process';
import t from 'tap';

const MODULE = new URL('../../dist/src/cli/young-generation.js', import.meta.url);

/** Keeps objects alive through many collections, after so many bytes of input. */
function sizeAfter(bytes) {
  const script = `
    import v8 from 'node:v8';
    import { YoungGeneration } from '${MODULE}';
    const size = () => v8.getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_size;
    const kept = [];
    const keep = (count) => { for (let at = 0; at < count; at++) kept.push({ at }); };
    keep(3e4);
    new YoungGeneration().noteRead(${bytes});
    keep(3e6);
    console.log(size());`;
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    encoding: 'utf8',
    env: {},
  });
  return { bytes: Number(stdout), stderr };
}

const skip = parseInt(process.versions.v8) > 14 && 'this V8 is left to itself';

t.test("V8's young generation grows at the start of an input, and not later", { skip }, async (t) => {
  const [early, late] = [sizeAfter(1 << 20), sizeAfter(1 << 30)];
  t.ok(early.bytes > 1.4 * late.bytes, `${early.bytes} bytes against ${late.bytes}`);
  t.equal(late.stderr, '');
});
