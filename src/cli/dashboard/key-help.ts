import { paint } from '../colours.ts';

const KEYS = [
  ['↑ ↓ j k', 'Move. Also PgUp, PgDn, g and G'],
  ['Enter', 'Leave, with your shell in the worktree'],
  ['a', 'Go to its agent, or start it'],
  ['d l o', "Its diff against the base, its commits, its headless agent's output"],
  ['c f x', 'wt commit, wt finish, wt destroy. Each asks first'],
  ['/', 'Filter by ticket, title, branch or repository'],
  ['r q', 'Refresh now, quit'],
  ['', ''],
  ['● ○ ↻', 'Needs you, agent at work, the command that resumes something unfinished'],
  ['CHANGES', '↑ commits; files: + staged, ~ unstaged, ? untracked, ! in conflict'],
  ['PR', 'CI: ✓ passed, ✗ failed, … running'],
  ['OVERLAP', 'Worktrees that change the same files. ✗ would really conflict'],
] as const;

export const KEY_HELP_LINES: string[] = KEYS.map(
  ([keys, meaning]) => `  ${paint.bold(keys.padEnd(8))} ${meaning}`,
);

const HINTS = ['↵ go', 'a agent', 'd diff', 'l log', 'c commit', 'f finish', 'x destroy', '/ filter'];
const LAST_HINTS = ['? help', 'q quit'];

/** As many as fit, but always the way to the rest. */
export function keyHints(width: number): string {
  let room = width - LAST_HINTS.join('  ').length;
  return [...HINTS.filter((hint) => (room -= hint.length + 2) >= 0), ...LAST_HINTS]
    .map((hint) => paint.bold(hint.slice(0, 1)) + paint.dim(hint.slice(1)))
    .join('  ');
}
