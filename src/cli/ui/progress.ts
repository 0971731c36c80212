import type { createLogUpdate } from 'log-update';
import type { Progress } from '../../core/ui/index.ts';
import { formatDuration, singleLine } from '../../system/text.ts';
import { paintStderr } from '../colours.ts';

/** Quicker work is over before a spinner could be read. */
const SHOW_AFTER_MS = 400;
const FRAME_MS = 80;
/** A status may be a program's last line, of any length. */
const LONGEST_STATUS = 200;
const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';

interface TrackedWork {
  title: string;
  status: string;
  began: number;
  shown: boolean;
}

/** Owns stderr: a live line for each piece of slow work on a terminal, a plain line anywhere else. */
export class ProgressBoard {
  private readonly work = new Set<TrackedWork>();
  private readonly isLive = process.stderr.isTTY && process.env.TERM !== 'dumb';
  private screen: ReturnType<typeof createLogUpdate> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private holds = 0;
  private isMidLine = false;

  async track<T>(
    title: string,
    task: (progress: Progress) => Promise<T>,
    hasFailed?: (result: T) => boolean,
  ): Promise<T> {
    const work: TrackedWork = { title: singleLine(title), status: '', began: Date.now(), shown: false };
    this.work.add(work);
    this.timer ??= setInterval(() => void this.draw(), FRAME_MS).unref();
    try {
      const result = await task((status) => (work.status = singleLine(status.slice(0, LONGEST_STATUS))));
      this.end(work, hasFailed?.(result) ? paintStderr.red('✗') : paintStderr.green('✓'));
      return result;
    } catch (error) {
      this.end(work, paintStderr.red('✗'));
      throw error;
    }
  }

  /** Writes above the live lines. */
  write(text: string): void {
    if (text === '') return;
    this.screen?.clear();
    process.stderr.write(text);
    this.isMidLine = !text.endsWith('\n');
  }

  writeLine(line: string): void {
    this.write(`${this.isMidLine ? '\n' : ''}${line}\n`);
  }

  /** Draws nothing while a prompt or another program has the terminal. That time is not counted as work. */
  async hold<T>(task: () => Promise<T>): Promise<T> {
    this.screen?.clear();
    this.holds += 1;
    const began = Date.now();
    try {
      return await task();
    } finally {
      this.holds -= 1;
      for (const work of this.work) work.began = Math.min(work.began + Date.now() - began, Date.now());
    }
  }

  private end(work: TrackedWork, mark: string): void {
    this.work.delete(work);
    if (this.work.size === 0) {
      clearInterval(this.timer);
      this.timer = undefined;
    }
    if (work.shown && this.isLive) this.writeLine(`${mark} ${work.title} ${elapsed(work)}`);
  }

  private async draw(): Promise<void> {
    if (this.isLive && this.slowWork().length > 0) {
      const { createLogUpdate } = await import('log-update');
      this.screen ??= createLogUpdate(process.stderr, { showCursor: true });
    }
    if (this.holds > 0) return;
    const slow = this.slowWork();
    if (!this.isLive) for (const work of slow.filter(({ shown }) => !shown)) this.writeLine(`${work.title}…`);
    for (const work of slow) work.shown = true;
    if (slow.length === 0 || this.isMidLine) return;

    const frame = paintStderr.cyan(FRAMES.charAt(Math.floor(Date.now() / FRAME_MS) % FRAMES.length));
    const lines = slow.map(
      (work) => `${frame} ${work.title} ${elapsed(work)} ${paintStderr.dim(work.status)}`,
    );
    this.screen?.(lines.join('\n'));
  }

  private slowWork(): TrackedWork[] {
    return [...this.work].filter((work) => Date.now() - work.began >= SHOW_AFTER_MS);
  }
}

function elapsed(work: TrackedWork): string {
  return paintStderr.dim(formatDuration(Date.now() - work.began));
}
