/**
 * V8 doubles its young generation whenever as much as that holds has outlived its collections, added up over all of
 * them. So on a long input it ends at its largest, though next to nothing is alive. This keeps it at the size that the
 * start of the input has called for.
 */

const STEP_BYTES = 128 << 20;
/** V8 complains of a flag that it does not have. */
const LAST_TESTED_V8 = 14;

export class YoungGeneration {
  private nextLook = parseInt(process.versions.v8) <= LAST_TESTED_V8 ? STEP_BYTES : Infinity;
  private size: number | undefined = undefined;

  /** It shrinks while the input or the output stalls, and may then grow back. */
  noteRead(bytes: number): void {
    if (bytes < this.nextLook) return;
    this.nextLook = bytes + STEP_BYTES;
    const v8 = process.getBuiltinModule('node:v8');
    const size = v8.getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')?.space_size ?? 0;
    v8.setFlagsFromString(`--semi-space-growth-factor=${size < (this.size ??= size) ? 2 : 1}`);
  }
}
