// Which key does what, in each of the dashboard's modes.
import { isAgentRunning } from '../../core/agents/index.ts';
import { isAskingReason } from '../../core/worktrees/index.ts';
import { singleLine } from '../../system/text.ts';
import type { DashboardRow } from '../../workflows/dashboard/dashboard.ts';
import { arrangeAsTree } from '../render/stack-tree.ts';
import { askLines, questionOf, ShownAsk, type Ask } from './asks.ts';
import { describeUndoing, HistoryView } from './history-view.ts';
import type { KeyIntent } from './intents.ts';
import { isCtrlC, linesMovedBy, typedCharacter, type KeyPress } from './keyboard.ts';
import { TextReader } from './reader.ts';
import { Replies } from './replies.ts';
import { ScrollingList } from './scrolling-list.ts';
import { rowLabel } from './table.ts';

const ACTION_KEYS = new Map<string, 'agent' | 'diff' | 'log' | 'output'>([
  ['a', 'agent'],
  ['d', 'diff'],
  ['l', 'log'],
  ['o', 'output'],
]);

/** One stray key must not push, merge, remove or end anything. */
const CONFIRMED_KEYS = new Map<string, 'commit' | 'finish' | 'destroy' | 'stop' | 'update' | 'update_all'>([
  ['c', 'commit'],
  ['f', 'finish'],
  ['x', 'destroy'],
  ['s', 'stop'],
  ['u', 'update'],
  ['U', 'update_all'],
]);

const TOO_NEW = 'That has only just appeared, so nothing was answered. Read it, and press the key again.';

/** Everything that the keys change. It outlives the screen, which comes and goes with each command. */
export class DashboardControls {
  readonly list = new ScrollingList<DashboardRow>(({ path }) => path);
  readonly replies = new Replies();
  readonly shown = new ShownAsk();
  filter = '';
  isFiltering = false;
  reader: TextReader | null = null;
  history: HistoryView | null = null;
  /** What waits for `y`. `what` completes "Press y to". */
  unconfirmed: { what: string; intent: KeyIntent } | null = null;
  /** Shown until the next key. */
  notice = '';

  /** `texts` wraps what `?` and `v` show. */
  constructor(
    private readonly texts: {
      help: (width: number) => string[];
      whole: (row: DashboardRow, width: number) => string[];
    },
  ) {}

  /** In the order of the screen: a stack stays together, where its most urgent row would be. */
  matching(rows: readonly DashboardRow[]): DashboardRow[] {
    return arrangeAsTree(this.matchingByUrgency(rows)).rows;
  }

  matchingByUrgency(rows: readonly DashboardRow[]): DashboardRow[] {
    const words = this.filter.toLowerCase().split(' ');
    return rows.filter((row) => {
      const text = `${rowLabel(row)} ${row.branch ?? ''} ${row.repository.name}`.toLowerCase();
      return words.every((word) => text.includes(word));
    });
  }

  /** `rows` are those that were on the screen. */
  press(press: KeyPress, rows: readonly DashboardRow[]): KeyIntent | null {
    const { unconfirmed, replies, reader, history } = this;
    [this.notice, this.unconfirmed] = ['', null];
    if (replies.open !== null) return this.pressInEditor(press);
    if (isCtrlC(press))
      return { action: 'leave', row: null, isConfirmed: unconfirmed?.intent.action === 'leave' };
    if (unconfirmed !== null) return press.text === 'y' && isDeliberate(press) ? unconfirmed.intent : null;
    if (reader !== null) return this.pressInReader(press, reader);
    if (history !== null) return this.pressInHistory(press, history);
    return this.pressInList(press, rows);
  }

  private pressInEditor(press: KeyPress): KeyIntent | null {
    const { replies } = this;
    const { name, meta } = press.key;
    if (name === 'return' && !meta) return replies.submit();
    if (name === 'escape' || isCtrlC(press)) replies.open = null;
    else replies.open?.editor.press(press);
    return null;
  }

  private pressInReader(press: KeyPress, reader: TextReader): KeyIntent | null {
    const character = typedCharacter(press);
    const lines = character === ' ' ? reader.page : linesMovedBy(character, press.key, reader.page);
    if (lines !== 0) reader.move(lines);
    else if (press.key.name === 'escape' || /^[qv?]$/.test(character)) this.reader = null;
    else if (reader.row !== null && isAnswerKey(character)) {
      const intent = this.answer(press, reader.row);
      const hasMovedOn = this.replies.answersGiven(reader.row) !== questionIndexOf(reader.ask);
      if (intent !== null || hasMovedOn || this.replies.open !== null) this.reader = null;
      return intent;
    }
    return null;
  }

  private pressInHistory(press: KeyPress, { row, list, entries }: HistoryView): KeyIntent | null {
    const character = typedCharacter(press);
    const entry = list.move(entries, linesMovedBy(character, press.key, list.page));
    if (press.key.name === 'escape' || character === 'q' || character === 'h') this.history = null;
    if (character === 'r') return { action: 'history', row };
    if (entry === undefined) return null;
    if (character === 'd' || press.key.name === 'return') return { action: 'diff', row, entry: entry.id };
    if (character !== 'u') return null;
    if (entry.notUndoable) return this.tell(entry.notUndoable.message);
    this.unconfirmed = { what: describeUndoing(entry), intent: { action: 'undo', row, entry: entry.id } };
    return null;
  }

  private pressInList(press: KeyPress, all: readonly DashboardRow[]): KeyIntent | null {
    const { list, isFiltering } = this;
    const rows = this.matching(all);
    const { name } = press.key;
    const character = typedCharacter(press);
    const lines = linesMovedBy(isFiltering ? '' : character, press.key, list.page);
    const row = list.move(rows, lines);
    if (lines !== 0) return null;
    if (name === 'escape') [this.filter, this.isFiltering] = ['', false];
    else if (isFiltering) this.editFilter(press);
    else if (name === 'paste') return this.tell('A paste runs nothing. Press m first, to paste a message.');
    else if (name === 'tab') return this.selectNextInNeed(this.matchingByUrgency(all), row);
    else if (character === '/') this.isFiltering = true;
    else if (character === '?') this.reader = new TextReader(null, null, this.texts.help);
    else if (character === 'q') return { action: 'leave', row: null };
    else if (character === 'r') return { action: 'refresh' };
    else if (character === 't') return { action: 'tickets', row: row ?? null };
    else if (row !== undefined) return this.pressOnRow(press, row);
    return null;
  }

  private pressOnRow(press: KeyPress, row: DashboardRow): KeyIntent | null {
    const character = typedCharacter(press);
    if (isAnswerKey(character)) return this.answer(press, row);
    if (press.key.name === 'return') return { action: 'leave', row };
    if (press.key.name === 'backspace') this.replies.takeBackAnswer(row);
    if (character === 'v') this.openReader(row);
    if (character === 'h') {
      this.history = new HistoryView(row);
      return { action: 'history', row };
    }
    const confirmed = CONFIRMED_KEYS.get(character);
    if (confirmed === 'stop' && !isAgentRunning(row.agent)) return this.tell('No agent is running there.');
    if (confirmed !== undefined) {
      const verb = confirmed === 'stop' ? 'stop the agent of' : confirmed;
      const what =
        confirmed === 'update_all'
          ? `update every branch of ${singleLine(row.repository.name)}`
          : `${verb} ${rowLabel(row)}`;
      this.unconfirmed = { what, intent: { action: confirmed, row } };
    }
    const action = ACTION_KEYS.get(character);
    return action === undefined ? null : { action, row };
  }

  /** `m`, `n`, `y` and the digits. */
  private answer(press: KeyPress, row: DashboardRow): KeyIntent | null {
    const { replies, shown } = this;
    const { ask } = shown;
    const isSettled = shown.isSettledAt(press.at);
    const question = questionOf(ask);
    // `m` and `n` open the editor even when they answer nothing, or the words that follow would be taken for commands.
    if (press.text === 'm') {
      const isAnswer = ask?.kind === 'dialog' && question !== null && isSettled;
      replies.begin(row, isAnswer ? { kind: 'answer', ask } : { kind: 'message' });
      return null;
    }
    if (press.text === 'n') {
      replies.begin(row, ask !== null && isSettled ? { kind: 'deny', ask } : { kind: 'missed' });
      return null;
    }
    if (ask === null) return this.tell(whyNothingIsAsked(row));
    if (!isSettled || !isDeliberate(press)) return this.tell(TOO_NEW);
    if (press.text === 'y' && question !== null)
      return this.tell('Press the number of an option, or m for your own words.');
    const option = question?.options[Number(press.text) - 1];
    if (press.text !== 'y' && option === undefined) return this.tell(`There is no option ${press.text}.`);
    if (!shown.isWhole) {
      if (this.reader !== null) return this.tell('Read to its end first. Space shows more.');
      this.openReader(row);
      return null;
    }
    if (option === undefined || ask.kind !== 'dialog') return { action: 'allow', row, ask };
    // The label is sent, since a number would pick another option that has it for its label.
    if (!question?.allowsSeveral) return replies.answer(row, ask, option);
    replies.begin(row, { kind: 'answer', ask }).insert(press.text);
    return null;
  }

  private openReader(row: DashboardRow): void {
    const { ask } = this.shown;
    this.reader = new TextReader(row, ask, (width) =>
      ask ? askLines(ask, width) : this.texts.whole(row, width),
    );
  }

  /** The most urgent of the others. From among those that need a person it goes on down, so that it reaches them all. */
  private selectNextInNeed(rows: readonly DashboardRow[], row: DashboardRow | undefined): null {
    const needy = rows.filter(({ needs }) => needs !== null);
    if (needy.length === 0) return this.tell('Nobody needs you.');
    this.list.select(needy[(needy.findIndex((each) => each === row) + 1) % needy.length]);
    return null;
  }

  private editFilter({ text, key }: KeyPress): void {
    if (key.name === 'return') this.isFiltering = false;
    else if (key.name === 'backspace') this.filter = this.filter.replace(/.$/u, '');
    else this.filter += text === ' ' ? text : singleLine(text);
  }

  private tell(notice: string): null {
    this.notice = singleLine(notice);
    return null;
  }
}

function isAnswerKey(character: string): boolean {
  return /^[mny1-9]$/.test(character);
}

/** Pasted text must never say yes, and neither must a key that came with the one before it. */
function isDeliberate({ key, isInBurst }: KeyPress): boolean {
  return key.name !== 'paste' && !isInBurst;
}

function questionIndexOf(ask: Ask | null): number {
  return ask?.kind === 'dialog' ? ask.questionIndex : 0;
}

function whyNothingIsAsked({ agent }: DashboardRow): string {
  return isAskingReason(agent?.reason ?? null)
    ? 'That dialog can be answered only in its own window. Press a to go there.'
    : 'Nothing is asked there now. If something was, it is already answered.';
}
