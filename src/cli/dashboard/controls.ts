import type { Key } from 'ink';
import { singleLine } from '../../system/text.ts';
import type { DashboardRow } from '../../workflows/dashboard/dashboard.ts';
import { rowLabel } from './table.ts';

const ACTION_KEYS = {
  a: 'agent',
  d: 'diff',
  l: 'log',
  o: 'output',
  c: 'commit',
  f: 'finish',
  x: 'destroy',
} as const;
export type RowAction = (typeof ACTION_KEYS)[keyof typeof ACTION_KEYS];

interface RowCommand {
  action: RowAction | 'go';
  row: DashboardRow;
}

/** What a key asks for beyond a redraw. */
export type KeyIntent = RowCommand | 'quit' | 'refresh' | null;

/** One stray key must not push, merge or remove anything. */
const NEEDS_CONFIRMATION: readonly RowAction[] = ['commit', 'finish', 'destroy'];

/** Everything that the keys change. It outlives the screen, which comes and goes with each command. */
export class DashboardControls {
  filter = '';
  mode: 'list' | 'filter' | 'help' = 'list';
  /** The command that waits for `y`. It keeps its row, however the list moves meanwhile. */
  unconfirmed: RowCommand | null = null;
  /** Shown until the next key. */
  notice = '';
  /** The first row on screen, and how many fit. */
  window = { top: 0, size: 1 };
  /** Null until the first key, so that the selection stays on top while rows arrive. */
  private selectedPath: string | null = null;
  private lastIndex = 0;

  matching(rows: readonly DashboardRow[]): DashboardRow[] {
    const words = this.filter.toLowerCase().split(' ');
    return rows.filter((row) => {
      const text = `${rowLabel(row)} ${row.branch ?? ''} ${row.repository.name}`.toLowerCase();
      return words.every((word) => text.includes(word));
    });
  }

  /** The selection follows its worktree when rows change places, and stays put when that one goes. */
  indexIn(shown: readonly DashboardRow[]): number {
    const found = shown.findIndex(({ path }) => path === this.selectedPath);
    this.lastIndex = found === -1 ? Math.max(0, Math.min(this.lastIndex, shown.length - 1)) : found;
    return this.lastIndex;
  }

  /** Moves the window only as far as it must to show the selection. */
  scroll(shown: readonly DashboardRow[], size: number): void {
    const index = this.indexIn(shown);
    const top = Math.min(Math.max(this.window.top, index - size + 1), index, shown.length - size);
    this.window = { top: Math.max(0, top), size };
  }

  /** `input` holds several characters when they were typed fast or pasted. Pasted text never answers a question. */
  press(input: string, key: Key, rows: readonly DashboardRow[]): KeyIntent {
    this.notice = '';
    if (key.ctrl && input === 'c') return 'quit';
    if (input.length > 1) this.unconfirmed = null;
    for (const character of key.ctrl || key.meta || input === '' ? [''] : Array.from(input)) {
      const intent = this.pressOne(character, { ...key, return: key.return || character === '\r' }, rows);
      if (intent !== null || this.unconfirmed !== null) return intent;
    }
    return null;
  }

  private pressOne(character: string, key: Key, rows: readonly DashboardRow[]): KeyIntent {
    const { unconfirmed, mode } = this;
    if (unconfirmed !== null || mode === 'help') {
      [this.unconfirmed, this.mode] = [null, 'list'];
      return character === 'y' ? unconfirmed : null;
    }
    const shown = this.matching(rows);
    const step = this.stepFor(mode === 'filter' ? '' : character, key);
    const row = shown[Math.max(0, Math.min(this.indexIn(shown) + step, shown.length - 1))];
    this.selectedPath = row?.path ?? null;
    if (step !== 0) return null;
    if (key.escape) [this.filter, this.mode] = ['', 'list'];
    else if (mode === 'filter') this.editFilter(character, key);
    else return this.command(character, key, row);
    return null;
  }

  private stepFor(character: string, key: Key): number {
    if (key.upArrow || character === 'k') return -1;
    if (key.downArrow || character === 'j') return 1;
    if (key.pageUp) return -this.window.size;
    if (key.pageDown) return this.window.size;
    if (key.home || character === 'g') return -Infinity;
    return key.end || character === 'G' ? Infinity : 0;
  }

  private editFilter(character: string, key: Key): void {
    if (key.return) this.mode = 'list';
    else if (key.backspace || key.delete || character === '\x7f')
      this.filter = this.filter.replace(/.$/u, '');
    else this.filter += character === ' ' ? character : singleLine(character);
  }

  private command(character: string, key: Key, row: DashboardRow | undefined): KeyIntent {
    if (character === 'q') return 'quit';
    if (character === 'r') return 'refresh';
    if (character === '/') this.mode = 'filter';
    if (character === '?') this.mode = 'help';
    if (row === undefined) return null;
    if (key.return) return { action: 'go', row };
    const action = Object.entries(ACTION_KEYS).find(([letter]) => letter === character)?.[1];
    if (action === undefined) return null;
    if (!NEEDS_CONFIRMATION.includes(action)) return { action, row };
    this.unconfirmed = { action, row };
    return null;
  }
}
