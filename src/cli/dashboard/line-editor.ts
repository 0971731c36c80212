import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { printable } from '../../system/text.ts';
import { paint } from '../colours.ts';
import { wrapExactly } from '../render/width.ts';
import type { KeyPress } from './keyboard.ts';

/** Stands for a line break, which readline would take for Enter. Unicode reserves it for such use. */
const LINE_BREAK = '\uFDD0';
/** With Ctrl, these would close readline or suspend the process. */
const UNSAFE_WITH_CTRL = ['c', 'd', 'z'];

/** A text being written. Node's readline does the editing, so its keys are those of a shell. */
export class LineEditor {
  private readonly readline = createInterface({ input: new PassThrough(), terminal: true, historySize: 0 });

  get text(): string {
    return this.readline.line.replaceAll(LINE_BREAK, '\n');
  }

  insert(text: string): void {
    this.readline.write(printable(text).replace(/[\n\u2028\u2029]/g, LINE_BREAK));
  }

  /** Puts a text back that could not be sent, before whatever has been written since. */
  restore(text: string): void {
    this.readline.write(null, { name: 'home' });
    this.insert(this.text === '' ? text : `${text}\n`);
    this.readline.write(null, { name: 'end' });
  }

  press({ text, key }: KeyPress): void {
    if (text !== '') this.insert(text);
    else if (key.name === 'enter' || key.name === 'return') this.insert('\n');
    else if (!(key.ctrl && UNSAFE_WITH_CTRL.includes(key.name ?? ''))) this.readline.write(null, key);
  }

  /** At most `height` lines around the cursor. */
  render(width: number, height: number): string[] {
    const { line, cursor } = this.readline;
    const reach = width * height;
    const shown = (text: string): string => text.replaceAll(LINE_BREAK, '↵').replaceAll('\t', ' ');
    // One column stays free for the cursor at the end of a line.
    const before = wrapExactly(shown(line.slice(0, cursor)), width - 1).slice(-height);
    const [under = ' ', ...after] = Array.from(shown(line.slice(cursor, cursor + reach)));
    const start = before.pop() ?? '';
    const [current = '', ...below] = wrapExactly(start + under + after.join(''), width);
    const marked = start + paint.inverse(under) + current.slice(start.length + under.length);
    return [...before, marked, ...below].slice(0, height);
  }
}
