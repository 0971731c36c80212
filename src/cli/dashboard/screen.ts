import { once } from 'node:events';
import { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import type { Instance } from 'ink';
import type { FunctionComponent, ReactElement } from 'react';
import { interruption } from '../../system/interruption.ts';
import { printDirectly } from '../output.ts';
import type { DashboardFrame, ScreenSize } from './frame.ts';
import { keyDecoder, MARK_PASTES, STOP_MARKING_PASTES, type KeyPress } from './keyboard.ts';
import { StandIns } from './stand-ins.ts';

interface InkViewProps {
  frame: DashboardFrame;
  standIns: StandIns;
}

interface InkToolkit {
  ink: typeof import('ink');
  react: typeof import('react');
}

const ENTER_ALTERNATE_SCREEN = '\x1b[?1049h';
const LEAVE_ALTERNATE_SCREEN = '\x1b[?1049l\x1b[?25h';
/** Terminals differ on the width of some characters. With wrapping off, that can cost a line its end, and no more. */
const STOP_WRAPPING = '\x1b[?7l';
const WRAP = '\x1b[?7h';
const ERASE_LINE = '\r\x1b[2K';
const CLEAR = '\x1b[H\x1b[2J';

/** The terminal, for as long as the dashboard has it. */
export class DashboardScreen {
  private readonly view: FunctionComponent<InkViewProps>;
  private drawn: { instance: Instance; size: string; text: string; standIns: StandIns } | null = null;
  private readonly restore = (): void => printDirectly(WRAP + STOP_MARKING_PASTES + LEAVE_ALTERNATE_SCREEN);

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
  async hold<T>(onKey: (press: KeyPress) => void, work: () => Promise<T>): Promise<T> {
    const decode = keyDecoder(onKey);
    process.once('exit', this.restore);
    printDirectly(ENTER_ALTERNATE_SCREEN + MARK_PASTES + STOP_WRAPPING);
    process.stdin.ref().setRawMode(true).on('data', decode).resume();
    try {
      return await work();
    } finally {
      this.unmount();
      process.stdin.off('data', decode);
      await releaseKeyboard();
      process.off('exit', this.restore);
      this.restore();
    }
  }

  draw(frame: DashboardFrame, onError: (error: unknown) => void): void {
    const [size, text] = [`${frame.columns}x${frame.rows}`, JSON.stringify(frame)];
    if (this.drawn?.text === text) return;
    const treeWith = (standIns: StandIns): ReactElement =>
      this.toolkit.react.createElement(this.view, { frame, standIns });
    if (this.drawn?.size === size && !this.drawn.standIns.isNearlyFull) {
      this.drawn.text = text;
      this.drawn.instance.rerender(treeWith(this.drawn.standIns));
      return;
    }
    // A terminal rewraps its lines on a resize, so what Ink believes it drew is of no use any more.
    this.unmount();
    printDirectly(CLEAR);
    const standIns = new StandIns();
    this.drawn = { instance: this.mount(treeWith(standIns), frame, standIns), size, text, standIns };
    this.drawn.instance.waitUntilExit().catch(onError);
  }

  private mount(tree: ReactElement, { columns }: ScreenSize, standIns: StandIns): Instance {
    // Ink is not told the height: when a frame is taller than the terminal, it erases the user's scrollback.
    const stream = new Writable({
      write(chunk: Buffer, _encoding, done): void {
        process.stdout.write(standIns.restore(chunk.toString()));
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

/** Ink has top-level await, so this CommonJS bundle can have it only through `import()`. */
async function loadInkToolkit(): Promise<InkToolkit> {
  // Read once, on loading. With CI set Ink draws only its last frame.
  const wanted = { CI: 'false', CONTINUOUS_INTEGRATION: 'false' };
  const before = { ...process.env };
  Object.assign(process.env, wanted);
  try {
    const [ink, react] = await Promise.all([import('ink'), import('react')]);
    return { ink, react };
  } finally {
    for (const name of Object.keys(wanted)) Reflect.deleteProperty(process.env, name);
    Object.assign(process.env, before);
  }
}

function defineInkView({ ink, react }: InkToolkit): FunctionComponent<InkViewProps> {
  const { Box, Text } = ink;
  const { createElement: element } = react;
  const column = { flexDirection: 'column', flexShrink: 0 } as const;
  const panel = { ...column, borderStyle: 'round', borderDimColor: true, paddingX: 1 } as const;

  return function View({ frame, standIns }) {
    const line = (text: string, key?: number): ReactElement =>
      element(Text, { key, wrap: 'truncate' }, standIns.hide(text) || ' ');
    return element(
      Box,
      { ...column, width: frame.columns, height: frame.rows, overflow: 'hidden' },
      element(
        Box,
        { flexShrink: 0, justifyContent: 'space-between', columnGap: 2, paddingX: 1, marginBottom: 1 },
        line(frame.title),
        element(Box, { flexShrink: 0 }, line(frame.totals)),
      ),
      element(
        Box,
        { flexGrow: 1, overflow: 'hidden' },
        element(Box, { ...column, width: frame.columns, alignSelf: 'flex-start' }, frame.body.map(line)),
      ),
      frame.details.length > 0 && element(Box, panel, frame.details.map(line)),
      element(Box, { ...column, paddingX: 1 }, frame.footer.map(line)),
    );
  };
}
