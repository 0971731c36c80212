// Turns the terminal's bytes into key presses. Ink's own reader cannot tell a paste from typing, nor Delete from Backspace.
import { emitKeypressEvents, type Interface, type Key } from 'node:readline';
import { PassThrough } from 'node:stream';

export interface KeyPress {
  /** The character, or all that was pasted. Empty for any other key. */
  text: string;
  /** As Node's readline describes it. Its `name` is `paste` for a paste. */
  key: Key;
  /** It came in one read with other keys: typed very fast, or pasted in a terminal that does not mark pastes. */
  isInBurst: boolean;
  /** More of its burst is still to come. */
  isFollowed: boolean;
  /** When it was read, in epoch milliseconds. */
  at: number;
}

export const MARK_PASTES = '\x1b[?2004h';
export const STOP_MARKING_PASTES = '\x1b[?2004l';
const [PASTE_START, PASTE_END] = ['\x1b[200~', '\x1b[201~'];
/** How long an Esc may be the start of a longer sequence. */
const ESCAPE_MS = 50;

/** Returns the function that takes each read of the terminal. */
export function keyDecoder(onKey: (press: KeyPress) => void): (chunk: Buffer | string) => void {
  const bytes = new PassThrough();
  let pasted: string | null = null;
  let batch: Pick<KeyPress, 'text' | 'key'>[] = [];

  const flush = (): void => {
    const [presses, at] = [batch, Date.now()];
    batch = [];
    const breaks = presses.filter(({ key }) => key.name === 'return').length;
    for (const [index, press] of presses.entries()) {
      // Only a burst's one and final line break is somebody pressing Enter.
      const isPastedBreak = press.key.name === 'return' && (breaks > 1 || index < presses.length - 1);
      const meant = isPastedBreak ? { text: '\n', key: { name: 'paste' } } : press;
      onKey({ ...meant, isInBurst: presses.length > 1, isFollowed: index < presses.length - 1, at });
    }
  };
  const add = (text: string, key: Key): void => {
    if (batch.push({ text, key }) === 1) queueMicrotask(flush);
  };

  // Node reads no more of the interface than this.
  emitKeypressEvents(bytes, { escapeCodeTimeout: ESCAPE_MS } as unknown as Interface);
  bytes.on('keypress', (_: unknown, key: Key) => {
    const { sequence = '' } = key;
    if (sequence === PASTE_START) pasted ??= '';
    else if (pasted === null) add(/\p{Cc}/u.test(sequence) ? '' : sequence, key);
    // Ctrl-C ends a paste too, so that a lost end mark cannot swallow the keyboard.
    else if (sequence === PASTE_END || sequence === '\x03') {
      add(pasted.replace(/\r\n?/g, '\n'), { name: 'paste' });
      pasted = null;
    } else pasted += sequence;
  });
  return (chunk) => void bytes.write(chunk);
}

/** The character that was typed. What is pasted is never a command. */
export function typedCharacter({ text, key }: KeyPress): string {
  return key.name === 'paste' ? '' : text;
}

export function isCtrlC({ key }: KeyPress): boolean {
  return key.ctrl === true && key.name === 'c';
}

/** How many lines a key moves by, in a list of which `page` lines show. */
export function linesMovedBy(character: string, { name }: Key, page: number): number {
  if (name === 'up' || character === 'k') return -1;
  if (name === 'down' || character === 'j') return 1;
  if (name === 'pageup') return -page;
  if (name === 'pagedown') return page;
  if (name === 'home' || character === 'g') return -Infinity;
  return name === 'end' || character === 'G' ? Infinity : 0;
}
