import type { Variables } from '../system/child-environment.ts';
import { runAttached } from '../system/process.ts';
import { gitValue } from './run.ts';

export async function showDiffInPager(cwd: string, from: string, to: string, env: Variables): Promise<void> {
  await runAttached('git', ['--paginate', 'diff', '--stat', '--patch', from, to, '--'], { cwd, env });
}

export async function showLogInPager(cwd: string, range: string, env: Variables): Promise<void> {
  await runAttached('git', ['--paginate', 'log', '--stat', range, '--'], { cwd, env });
}

/** The user's own command line, for a shell. */
export function readPagerCommand(cwd: string): Promise<string> {
  return gitValue(cwd, ['var', 'GIT_PAGER']);
}
