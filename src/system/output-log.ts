// The files that hold what a gate, a hook or an installer printed, where that was too much to show.
import { appendFileSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from './errors.ts';
import { HeadAndTail } from './head-and-tail.ts';
import { hideSecrets } from './secrets.ts';
import { userPath } from './user-directories.ts';

/** In characters. A runaway program must not fill the disk either. */
const LOG_LIMITS = { head: 32_000_000, tail: 1_000_000 };
/** Ordinary output is shorter than this, and so causes no write at all. */
const WRITE_AFTER = 256_000;
/** The last word waits for the next write, so that a secret is never split between two. */
const LAST_WORD = /\S{0,500}$/;

const OLD_LOG_LIMITS = { bytes: 200_000_000, ms: 7 * 24 * 60 * 60 * 1000 };

let opened = 0;

/** A failure to write is remembered and never thrown, since the program's own result matters more. */
export class OutputLog {
  private readonly rest = new HeadAndTail({ head: 0, tail: LOG_LIMITS.tail });
  private unwritten = '';
  private length = 0;
  private path: string | null = null;
  private failure: string | null = null;

  add(text: string): void {
    const room = Math.max(0, LOG_LIMITS.head - this.length);
    this.length += text.length;
    this.unwritten += text.slice(0, room);
    this.rest.add(text.slice(room));
    if (this.unwritten.length < WRITE_AFTER) return;
    const held = LAST_WORD.exec(this.unwritten.slice(-500))?.[0] ?? '';
    this.write(this.unwritten.slice(0, this.unwritten.length - held.length));
    this.unwritten = held;
  }

  /** Completes the file, and returns a line that says where it is. */
  keep(): string {
    this.write(this.unwritten + this.rest.toString());
    if (this.failure === null)
      return `${this.rest.isCut ? 'More of the' : 'The whole'} output is in ${this.path ?? ''}`;
    this.discard();
    return `The rest of the output could not be saved. ${this.failure}`;
  }

  discard(): void {
    this.attempt(() => this.path !== null && rmSync(this.path, { force: true }));
  }

  private write(text: string): void {
    if (this.failure !== null) return;
    this.attempt(() => appendFileSync((this.path ??= newLogPath()), hideSecrets(text), { mode: 0o600 }));
  }

  private attempt(work: () => unknown): void {
    try {
      work();
    } catch (error) {
      this.failure ??= messageOf(error);
    }
  }
}

function newLogPath(): string {
  const folder = userPath('cache', 'output');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  deleteOldLogs(folder);
  const time = new Date().toISOString().slice(0, 19).replaceAll(':', '');
  return join(folder, `${time}-${process.pid}-${(opened += 1)}.log`);
}

function deleteOldLogs(folder: string): void {
  const logs = readdirSync(folder).flatMap((name) => {
    const stats = statSync(join(folder, name), { throwIfNoEntry: false });
    return stats?.isFile() ? [{ path: join(folder, name), size: stats.size, at: stats.mtimeMs }] : [];
  });
  let bytes = 0;
  for (const { path, size, at } of logs.sort((a, b) => b.at - a.at)) {
    bytes += size;
    if (bytes > OLD_LOG_LIMITS.bytes || Date.now() - at > OLD_LOG_LIMITS.ms) rmSync(path, { force: true });
  }
}
