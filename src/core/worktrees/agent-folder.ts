// An agent's files are stored with the branch that it was launched on, and the worktree can leave that branch while the
// agent runs. So each launch is also noted in the worktree's git directory. The status line loads this: no zod.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { realPathOf, unlessUnreadable } from '../../system/lenient-reads.ts';
import { fieldOf, peekJson, replaceJson, textField } from '../../system/plain-json.ts';
import { peekRecord } from '../branches/index.ts';
import { LAUNCH_RECORD_FILE, peekAgentState } from './agent-presence.ts';

export const LAST_LAUNCH_FILE = 'wtx-last-launch.json';
const FORMAT = 1;

interface LastLaunch {
  /** The name of a branch's data folder. */
  folder: string;
  launchId: string;
}

export function saveLastLaunch(worktreePath: string, folder: string, launchId: string): void {
  replaceJson(join(gitDirOf(worktreePath), LAST_LAUNCH_FILE), FORMAT, { folder: basename(folder), launchId });
}

export function readLastLaunch(worktreePath: string): LastLaunch | null {
  const stored = unlessUnreadable(() => peekJson(join(gitDirOf(worktreePath), LAST_LAUNCH_FILE)));
  const [folder, launchId] = [textField(stored, 'folder'), textField(stored, 'launchId')];
  const isValid = fieldOf(stored, 'format') === FORMAT && folder !== null && /^[\w-]+$/.test(folder);
  return isValid && launchId !== null ? { folder, launchId } : null;
}

/**
 * The folder of a worktree's agent, where `own` is that of the branch that is checked out now. A running agent always
 * counts. One that has exited counts until something is stored about the new branch, so that it can be resumed.
 */
export function findAgentFolder(own: string, worktreePath: string): string {
  const last = worktreePath === '' ? null : readLastLaunch(worktreePath);
  if (last === null || last.folder === basename(own)) return own;
  const folder = join(dirname(own), basename(realPathOf(join(dirname(own), last.folder))));
  if (textField(peekJson(join(folder, LAUNCH_RECORD_FILE)), 'launchId') !== last.launchId) return own;
  if (isAgentRunningIn(folder)) return folder;
  return !existsSync(own) && fieldOf(peekRecord(folder), 'path') === worktreePath ? folder : own;
}

export function isAgentRunningIn(folder: string): boolean {
  return (peekAgentState(folder) ?? 'exited') !== 'exited';
}
