import type { Variables } from '../system/child-environment.ts';
import { runAttached } from '../system/process.ts';
import { allowingDotGit } from './config-variables.ts';
import { gitFailure, gitValue } from './run.ts';
import type { TreeComparison } from './work-diff.ts';

/** The last is for a screen that is about to be redrawn, so it pages even where `pager.diff` is off. */
const DIFF_COMMANDS = {
  patch: ['diff'],
  stat: ['diff', '--stat'],
  'paged-stat-and-patch': ['--paginate', 'diff', '--stat', '--patch'],
} as const;
/** Git's exit code when the reader of its output has quit first. */
const BROKEN_PIPE = 141;

export type DiffView = keyof typeof DIFF_COMMANDS;

export async function showDiffInPager(
  { cwd, from, to, paths, env }: TreeComparison,
  view: DiffView,
): Promise<void> {
  const args = [...DIFF_COMMANDS[view], from, to, '--', ...paths];
  const exitCode = await runAttached('git', args, { cwd, env: allowingDotGit(cwd, env) });
  if (exitCode !== 0 && exitCode !== BROKEN_PIPE)
    throw gitFailure(args, { exitCode, stdout: '', stderr: '' });
}

export async function showLogInPager(cwd: string, range: string, env: Variables): Promise<void> {
  await runAttached('git', ['--paginate', 'log', '--stat', range, '--'], { cwd, env });
}

/** The user's own command line, for a shell. */
export function readPagerCommand(cwd: string): Promise<string> {
  return gitValue(cwd, ['var', 'GIT_PAGER']);
}
