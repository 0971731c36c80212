import { failed } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { runShell } from '../../system/process.ts';
import type { Settings } from '../config/schema/index.ts';
import { mayRun, TRUST_HINT } from '../config/trust.ts';
import type { Project } from '../project.ts';
import { worktreeVariables, type WorktreeFacts } from './variables.ts';

export type HookName = keyof Settings['hooks'];

/**
 * Runs a list of hooks in the worktree, or in the main checkout while there is none.
 * A failing `pre_` hook throws. A failing `post_` hook ends its list with a warning.
 */
export async function runHooks(
  project: Project,
  name: HookName,
  worktree: WorktreeFacts,
): Promise<'done' | 'untrusted' | 'failed'> {
  const { ui, repo } = project;
  const commands = project.settings.hooks[name];
  if (commands.length === 0) return 'done';
  if (!(await mayRun(project, commands))) {
    ui.warn(`Skipped the ${name} hooks: the repository's commands are not trusted.`, TRUST_HINT);
    return 'untrusted';
  }
  const cwd = (await exists(worktree.path)) ? worktree.path : repo.mainPath;
  const env = worktreeVariables(repo, worktree);
  for (const command of commands) {
    const { exitCode } = await runShell(command, { cwd, env, onOutput: (text) => ui.relay(text) });
    if (exitCode === 0) continue;
    const message = `The ${name} hook "${command}" failed with exit code ${exitCode}.`;
    if (name.startsWith('pre_')) {
      throw failed('hook_failed', message, { hint: 'Mend it, then run the same command again.' });
    }
    ui.warn(message);
    return 'failed';
  }
  return 'done';
}
