import { once } from 'node:events';
import { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import type { Instance } from 'ink';
import type { FunctionComponent, ReactElement } from 'react';
import { interruption } from '../../system/interruption.ts';
import { printDirectly } from '../output.ts';
import type { DashboardFrame, ScreenSize } from './frame.ts';
import { defineInkView, loadInkToolkit, type InkToolkit, type InkViewProps } from './ink-view.ts';

const ENTER_ALTERNATE_SCREEN = '\x1b[?1049h';
const LEAVE_ALTERNATE_SCREEN = '\x1b[?1049l\x1b[?25h';
const ERASE_LINE = '\r\x1b[2K';
const CLEAR = '\x1b[H\x1b[2J';

/** The terminal, for as long as the dashboard has it. */
export class DashboardScreen {
  private readonly view: FunctionComponent<InkViewProps>;
  private drawn: { instance: Instance; size: string; text: string } | null = null;
  private readonly restore = (): void => printDirectly(LEAVE_ALTERNATE_SCREEN);

  private constructor(private readonly toolkit: InkToolkit) {
    this.view = defineInkView(toolkit);
  }

  static async load(): Promise<DashboardScreen> {
    return new DashboardScreen(await loadInkToolkit());
  }

  /** One row is left free for the newline that Ink ends a frame with. */
  get size(): ScreenSize {
    return { columns: process.stdout.columns || 80, rows: Math.max(1, (process.stdout.rows || 24) - 1) };
  }

  /** Gives the terminal back as it was, however `work` ends, and even if the process exits in the middle of it. */
  async hold<T>(work: () => Promise<T>): Promise<T> {
    process.once('exit', this.restore);
    printDirectly(ENTER_ALTERNATE_SCREEN);
    try {
      return await work();
    } finally {
      this.unmount();
      await releaseKeyboard();
      process.off('exit', this.restore);
      this.restore();
    }
  }

  draw(
    frame: DashboardFrame,
    { onKey, onError }: Pick<InkViewProps, 'onKey'> & { onError: (error: unknown) => void },
  ): void {
    const [size, text] = [`${frame.columns}x${frame.rows}`, JSON.stringify(frame)];
    if (this.drawn?.text === text) return;
    const tree = this.toolkit.react.createElement(this.view, { frame, onKey });
    if (this.drawn?.size === size) {
      this.drawn.text = text;
      this.drawn.instance.rerender(tree);
      return;
    }
    // A terminal rewraps its lines on a resize, so what Ink believes it drew is of no use any more.
    this.unmount();
    printDirectly(CLEAR);
    this.drawn = { instance: this.mount(tree, frame), size, text };
    this.drawn.instance.waitUntilExit().catch(onError);
  }

  private mount(tree: ReactElement, { columns }: ScreenSize): Instance {
    // Ink is not told the height: when a frame is taller than the terminal, it erases the user's scrollback.
    const stream = new Writable({
      write(chunk: Buffer, _encoding, done): void {
        process.stdout.write(chunk);
        done();
      },
    });
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- Ink needs no more than this.
    const stdout = Object.assign(stream, { columns, isTTY: true }) as NodeJS.WriteStream;
    return this.toolkit.ink.render(tree, { stdout, exitOnCtrlC: false, patchConsole: false });
  }

  private unmount(): void {
    this.drawn?.instance.unmount();
    this.drawn = null;
  }
}

export async function waitForKey(prompt: string): Promise<void> {
  const { stdin } = process;
  stdin.ref().setRawMode(true).resume();
  process.stdout.write(prompt);
  try {
    await once(stdin, 'data', { signal: interruption });
  } finally {
    process.stdout.write(ERASE_LINE);
    await releaseKeyboard();
  }
}

/** Until stdin is paused, Node goes on reading it, and would take keys that are meant for the next program. */
async function releaseKeyboard(): Promise<void> {
  await setImmediate();
  process.stdin.setRawMode(false).pause();
  await setImmediate();
}
