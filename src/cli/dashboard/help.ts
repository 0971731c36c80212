import { paint } from '../colours.ts';
import { wrapProse } from './wrap-text.ts';

const KEY_WIDTH = 9;
const KEYS = [
  ['↑ ↓ j k', 'Move. Also PgUp, PgDn, g and G'],
  ['Tab', 'Go to the next that needs you'],
  ['y n', 'Allow or approve what is shown; deny it, or have a plan revised'],
  ['1-9', "Pick a question's option. Backspace returns to the question before"],
  ['m', 'Write to its agent, or answer in your own words. Esc keeps the draft'],
  ['v', 'Read the whole request, plan or message'],
  ['a s', 'Go to its agent, or start it; stop it'],
  ['t', 'Start new tickets'],
  ['d l o', "Its diff against the base, its commits, its headless agent's output"],
  ['h', 'Its history: the diff since an entry, and undo'],
  ['c f x', 'wt commit, wt finish, wt destroy. Each asks first'],
  ['u U', 'wt update, for it or for all. Each asks first'],
  ['Enter', 'Leave, with your shell in the worktree'],
  ['/', 'Filter by ticket, title, branch or repository'],
  ['r q', 'Refresh now, quit'],
  ['', ''],
  ['● ○ ↻', 'Needs you, agent at work, the command that resumes unfinished work'],
  ['CHANGES', '↑ ahead, ↓ behind; + staged, ~ unstaged, ? untracked, ! in conflict'],
  ['PR', 'CI: ✓ passed, ✗ failed, … running'],
  ['OVERLAP', 'Others that change the same files. ✗ would conflict, ? not yet tried'],
] as const;

export function helpLines(width: number): string[] {
  return KEYS.flatMap(([keys, meaning]) =>
    wrapProse(meaning, width - KEY_WIDTH).map(
      (line, index) => paint.bold((index === 0 ? keys : '').padEnd(KEY_WIDTH)) + line,
    ),
  );
}
