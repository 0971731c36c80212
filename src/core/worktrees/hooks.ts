import { mainCheckoutPath } from '../../git/main-checkout.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { failed, hasCode, messageOf, refused } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { runShell } from '../../system/process.ts';
import { readRecord } from '../branches/index.ts';
import type { Project } from '../project/index.ts';
import { confirmCommandsTrusted, TRUST_HINT, type Settings } from '../settings/index.ts';
import { prepareEnvironment } from './environment/isolate-dependencies.ts';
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
  const commands = project.settings.hooks[name];
  if (commands.length === 0) return 'done';
  if ((await exists(worktree.path)) && (await mayBeUntrusted(project, worktree))) {
    project.ui.note(`Skipped the ${name} hooks: the worktree's code is not known to be trusted.`);
    return 'untrusted';
  }
  try {
    await refuseUntrustedCommands(project, commands);
    for (const command of commands) await runHook(project, name, command, worktree);
    return 'done';
  } catch (error) {
    if (hasCode(error, 'untrusted_commands')) {
      project.ui.warn(`Skipped the ${name} hooks: the repository's commands are not trusted.`, TRUST_HINT);
      return 'untrusted';
    }
    if (name.startsWith('pre_') || !hasCode(error, 'hook_failed')) throw error;
    project.ui.warn(messageOf(error));
    return 'failed';
  }
}

/** A damaged record may have held the mark. */
async function mayBeUntrusted({ repo }: Project, worktree: WorktreeFacts): Promise<boolean> {
  const isMarked = readRecord(repo, worktree).then((record) => record?.untrusted === true);
  return (await unlessDamaged(isMarked)) ?? true;
}

export async function refuseUntrustedCommands(project: Project, commands: readonly string[]): Promise<void> {
  if (await confirmCommandsTrusted(project, commands)) return;
  throw refused('untrusted_commands', `The repository's commands are not trusted. ${TRUST_HINT}`);
}

/** One command that is known to be trusted. Throws `hook_failed`. */
export async function runHook(
  project: Project,
  name: HookName,
  command: string,
  worktree: WorktreeFacts,
): Promise<void> {
  const { repo, ui } = project;
  await prepareEnvironment(project, worktree);
  const { exitCode } = await runShell(command, {
    cwd: (await exists(worktree.path)) ? worktree.path : await mainCheckoutPath(repo),
    env: worktreeVariables(repo, worktree),
    relay: (text) => ui.relay(text),
    keepsLog: 'always',
  });
  if (exitCode === 0) return;
  throw failed('hook_failed', `The ${name} hook "${command}" failed with exit code ${exitCode}.`, {
    hint: 'Fix it, then run the same command again.',
  });
}
