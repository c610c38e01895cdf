/** The progress bar and `--stats`. */
import { formatSize } from '../../automata/pending/budget.js';
import type { Command } from './command.js';
import { isTerminalAt, writeError } from './descriptors.js';

export interface Tally {
  bytes: number;
  matches: number;
}

const QUIET_MILLISECONDS = 1000;
const BAR_WIDTH = 16;

function formatDuration(seconds: number): string {
  const whole = Math.ceil(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, '0')}`;
}

export class Progress {
  threads = 1;
  private readonly running = new Set<() => Tally>();
  private readonly finished: Tally = { bytes: 0, matches: 0 };
  private readonly started = Date.now();
  private readonly isTerminal = isTerminalAt(2);
  private readonly isShown: boolean;
  private nextDraw = this.started + QUIET_MILLISECONDS;
  private isOnScreen = false;

  /** `totalBytes` is left out where some input has no known size. */
  constructor(
    when: Command['progress'],
    private readonly totalBytes: number | undefined,
  ) {
    this.isShown = when === 'always' || (when === 'auto' && this.isTerminal);
  }

  /** Follows one input. Returns the function to call when that has been read. */
  watch(tally: () => Tally): () => void {
    this.running.add(tally);
    return () => {
      this.running.delete(tally);
      this.add(tally());
    };
  }

  add({ bytes, matches }: Tally): void {
    this.finished.bytes += bytes;
    this.finished.matches += matches;
  }

  update(): void {
    if (!this.isShown || Date.now() < this.nextDraw) return;
    this.nextDraw = Date.now() + (this.isTerminal ? 100 : 1000);
    const { bytes, matches } = this.total();
    const rate = bytes / this.seconds();
    const parts = [formatSize(bytes), `${formatSize(rate)}/s`, `${matches} matches`];
    if (this.totalBytes && bytes <= this.totalBytes) {
      const filled = Math.floor((BAR_WIDTH * bytes) / this.totalBytes);
      parts.unshift(`[${'#'.repeat(filled).padEnd(BAR_WIDTH, '-')}] ${Math.floor((100 * bytes) / this.totalBytes)}%`);
      parts.push(`${formatDuration((this.totalBytes - bytes) / rate)} left`);
    }
    // Without wrapping, so that one carriage return always gets back to its start.
    writeError(this.isTerminal ? `\r\x1b[?7l${parts.join('  ')}\x1b[?7h\x1b[K` : `${parts.join('  ')}\n`);
    this.isOnScreen = this.isTerminal;
  }

  clear(): void {
    if (this.isOnScreen) writeError('\r\x1b[K');
    this.isOnScreen = false;
  }

  printStats(): void {
    const { bytes, matches } = this.total();
    const seconds = this.seconds();
    const memory = formatSize(process.resourceUsage().maxRSS * 1024);
    const threads = `${this.threads} thread${this.threads === 1 ? '' : 's'}`;
    const speed = `${seconds.toFixed(2)} s, ${formatSize(bytes / seconds)}/s`;
    writeError(`xsift: ${bytes} bytes, ${matches} matches, ${speed}, ${threads}, peak memory ${memory}\n`);
  }

  private seconds(): number {
    return Math.max(1, Date.now() - this.started) / 1000;
  }

  private total(): Tally {
    const tallies = [this.finished, ...[...this.running].map((tally) => tally())];
    return tallies.reduce((sum, { bytes, matches }) => ({ bytes: sum.bytes + bytes, matches: sum.matches + matches }));
  }
}
