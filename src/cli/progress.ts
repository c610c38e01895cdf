/** The progress bar and `--stats`. */
import { formatSize } from '../../automata/pending/budget.js';
import type { Command } from './command.js';
import { isTerminalAt, writeError } from './descriptors.js';

export interface Tally {
  bytes: number;
  matches: number;
  /** How much of the file that was, if it is compressed. */
  storedBytes?: number;
}

const QUIET_MILLISECONDS = 1000;
const BAR_WIDTH = 16;

function formatDuration(seconds: number): string {
  const whole = Math.ceil(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, '0')}`;
}

function addTo(sum: Required<Tally>, { bytes, matches, storedBytes = bytes }: Tally): void {
  sum.bytes += bytes;
  sum.matches += matches;
  sum.storedBytes += storedBytes;
}

export class Progress {
  threads = 1;
  /** As they are stored. It is unknown where some input has no size. */
  totalBytes: number | undefined = undefined;
  private readonly running = new Set<() => Tally>();
  private readonly finished = { bytes: 0, matches: 0, storedBytes: 0 };
  private readonly started = Date.now();
  private readonly isTerminal = isTerminalAt(2);
  private readonly isShown: boolean;
  private nextDraw = this.started + QUIET_MILLISECONDS;
  private isOnScreen = false;

  constructor(when: Command['progress']) {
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

  add(tally: Tally): void {
    addTo(this.finished, tally);
  }

  update(): void {
    if (!this.isShown || Date.now() < this.nextDraw) return;
    this.nextDraw = Date.now() + (this.isTerminal ? 100 : 1000);
    const { bytes, matches, storedBytes } = this.total();
    const rate = bytes / this.seconds();
    const parts = [formatSize(bytes), `${formatSize(rate)}/s`, `${matches} matches`];
    const done = storedBytes / (this.totalBytes ?? NaN);
    if (done > 0 && done <= 1) {
      parts.unshift(`[${'#'.repeat(BAR_WIDTH * done).padEnd(BAR_WIDTH, '-')}] ${Math.floor(100 * done)}%`);
      parts.push(`${formatDuration(this.seconds() * (1 / done - 1))} left`);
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

  private total(): Required<Tally> {
    const sum = { ...this.finished };
    for (const tally of this.running) addTo(sum, tally());
    return sum;
  }
}
