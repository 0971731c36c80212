import { expect, vi } from 'vitest';
import type { Stage } from '../../../src/core/branches/stages.ts';
import { fileNameFor } from '../../../src/system/digest.ts';
import type { Folder } from '../../support/sandbox.ts';
import type { Terminal } from '../../support/terminal.ts';

export const patiently = { timeout: 60_000, interval: 100 };

/** A worktree as git makes it, which is all that the dashboard needs and much quicker than `wtx create`. */
export function worktree(repo: Folder, branch: string, files?: Record<string, string>) {
  const folder = repo.at(`${repo.path}.worktrees/${fileNameFor(branch)}`);
  repo.git('worktree', 'add', '--quiet', '-b', branch, folder.path);
  if (files) folder.commit(files, `feat: change ${branch}`);
  return folder;
}

export function dataOf(repo: Folder, branch: string) {
  return repo.at(`.git/wtx/branches/${fileNameFor(branch)}`);
}

export function seedTask(repo: Folder, branch: string, stage: Stage, fields = {}) {
  const history = [{ stage, at: new Date().toISOString() }];
  const task = { format: 1, history, title: null, planCommentId: null, costUsd: 0, ...fields };
  dataOf(repo, branch).write({ 'task.json': JSON.stringify(task) });
}

/** A `claude` that reports each line typed at it as that event, through the real hook, until it reads `exit`. */
export function scriptAgent(repo: Folder) {
  repo.box.script(
    'claude',
    `echo $$ > "$HOME/agent-pid"; echo "Agent of $WT_BRANCH"; event=UserPromptSubmit
while [ "$event" != exit ]; do
  printf '{"hook_event_name":"%s","session_id":"s","transcript_path":"/none"}' "$event" | wtx __hook report $$
  echo "reported $event"; read -r event || exit
done`,
  );
}

/** What is on screen now, without the scrollback. */
export function visible(terminal: Terminal) {
  return terminal.tmux('capture-pane', '-p');
}

export async function see(terminal: Terminal, expected: string | RegExp) {
  return vi.waitFor(() => {
    const screen = visible(terminal);
    expect(screen).toMatch(expected);
    return screen;
  }, patiently);
}
