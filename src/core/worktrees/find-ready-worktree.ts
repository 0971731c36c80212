// On the quick path of `switch`, so it starts no process and stays free of zod and the settings.
import { existsSync } from 'node:fs';
import { locateFromFiles, readWorktreesFromFiles } from '../../git/names/from-files.ts';
import { fieldOf } from '../../system/plain-json.ts';
import { peekRecord } from '../branches/index.ts';
import { branchDataPath, runPath } from '../storage/index.ts';

export interface ReadyWorktree {
  commonDir: string;
  from: string;
  to: string;
}

/**
 * The branch's worktree, if going there is all that `switch` would have to do: git has it, its folder is in place,
 * its record is up to date and its set-up is complete. Null in any other case, and in any doubt.
 */
export function findReadyWorktree(cwd: string, branch: string): ReadyWorktree | null {
  const here = locateFromFiles(cwd);
  const target =
    here && readWorktreesFromFiles(here.commonDir)?.find((worktree) => worktree.branch === branch);
  if (!here || !target) return null;
  const there = existsSync(target.path) ? locateFromFiles(target.path) : null;
  if (there?.path !== target.path || there.commonDir !== here.commonDir || there.branch !== branch)
    return null;

  const isRecorded = fieldOf(peekRecord(branchDataPath(here, branch)), 'path') === target.path;
  if (!(isRecorded || target.isMain) || existsSync(runPath(here, { command: 'create', subject: branch })))
    return null;
  return { commonDir: here.commonDir, from: here.path, to: target.path };
}
