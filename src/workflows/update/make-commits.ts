// The commits of an update, and git's hooks around them. They are made without a checkout, so wtx runs the hooks that
// `git rebase` and `git merge` would have run, and signs as they would.
import { join } from 'node:path';
import type { PendingUpdate } from '../../core/branches/index.ts';
import { messagesForBaseMerge } from '../../core/versioning/index.ts';
import { isSettingOn } from '../../git/config.ts';
import { hasGitHook, runGitHook } from '../../git/hooks.ts';
import { copyNotes, storeCommit } from '../../git/rebase.ts';
import { branchRef } from '../../git/refs.ts';
import type { Variables } from '../../system/child-environment.ts';
import { failed, type WtxError } from '../../system/errors.ts';
import { readText, writeText } from '../../system/files.ts';
import type { JobResult } from '../../system/process.ts';
import { withScratchFolder } from '../../system/scratch-folder.ts';
import { linesOf } from '../../system/text.ts';
import type { BranchContext } from './context.ts';
import type { UpdatePlan } from './plan-update.ts';

export interface MadeCommits {
  head: string;
  /** For a rebase: a line with the old and the new ID of each commit. */
  rewritten: string;
}

type MergeFacts = Pick<PendingUpdate, 'parent' | 'superseded'>;

/** No ref points at them yet. A dry run makes them too, for the children's sake, but signs nothing and runs no hook. */
export async function makeCommits(context: BranchContext, plan: UpdatePlan): Promise<MadeCommits> {
  const { project, branch, path, hooks } = context;
  const { method, onto, start, tree } = plan;
  const signs = !project.dryRun && isSettingOn(hooks.config, 'commit.gpgsign');
  if (method === 'fast_forward') return { head: tree, rewritten: '' };
  if (method === 'merge') {
    const message = project.dryRun ? 'wtx' : await chooseMergeMessage(context, plan);
    const head = await storeCommit(path, { tree, parents: [start, onto], message }, { signs });
    return { head, rewritten: '' };
  }
  if (!project.dryRun) throwIfRejected('pre-rebase', await runGitHook(hooks, 'pre-rebase', [onto, branch]));
  const made = { head: onto, rewritten: '' };
  for (const pick of plan.picks) {
    made.head = await storeCommit(path, { ...pick.commit, tree: pick.tree, parents: [made.head] }, { signs });
    made.rewritten += `${pick.commit.id} ${made.head}\n`;
  }
  return made;
}

/** In git's own words, from which `lineage.ts` tells a branch's own commits. */
export function reflogMessage({ branch }: BranchContext, { method, onto, parent }: UpdatePlan): string {
  if (method === 'rebase') return `rebase (finish): ${branchRef(branch)} onto ${onto}`;
  return `merge ${parent}: ${method === 'merge' ? 'Merge made by wt update.' : 'Fast-forward'}`;
}

/** Whole messages, best first. */
export function mergeMessages(
  { branch, facts }: BranchContext,
  { parent, superseded }: MergeFacts,
): string[] {
  const { messages, trailers } = messagesForBaseMerge({
    base: parent,
    branch,
    ticket: facts.ticket,
    superseded,
  });
  const below = trailers.length === 0 ? '' : `\n${trailers.join('\n')}\n`;
  return messages.map((subject) => `${subject}\n${below}`);
}

/** The first message that the hooks accept, as they leave it. */
async function chooseMergeMessage(context: BranchContext, merge: MergeFacts): Promise<string> {
  const { hooks } = context;
  const messages = mergeMessages(context, merge);
  if (!(await hasGitHook(hooks, 'prepare-commit-msg')) && !(await hasGitHook(hooks, 'commit-msg')))
    return messages[0] ?? '';
  return withScratchFolder(async (folder) => {
    const file = join(folder, 'MERGE_MSG');
    let verdict: JobResult | null = null;
    for (const message of messages) {
      await writeText(file, message);
      throwIfRejected('prepare-commit-msg', await runGitHook(hooks, 'prepare-commit-msg', [file, 'merge']));
      verdict = await runGitHook(hooks, 'commit-msg', [file]);
      if (!verdict?.exitCode) return (await readText(file)) ?? message;
    }
    throw rejection('commit-msg', verdict?.output ?? '');
  });
}

/** The hook sees the merged files, and through `env` the merged index. */
export async function checkMergeWithHook({ hooks }: BranchContext, env: Variables): Promise<void> {
  const place = { ...hooks, env: { ...hooks.env, ...env } };
  throwIfRejected('pre-merge-commit', await runGitHook(place, 'pre-merge-commit', []));
}

/** As with git, these cannot fail the update. */
export async function runHooksAfterMove(
  context: BranchContext,
  plan: UpdatePlan,
  made: MadeCommits,
): Promise<void> {
  const { project, branch, path, worktree, hooks } = context;
  const run = async (name: string, args: string[], input?: string): Promise<void> => {
    const result = worktree && (await runGitHook(hooks, name, args, input));
    if (result?.exitCode)
      project.ui.warn(
        `Git's ${name} hook failed in ${branch}: ${linesOf(result.output).at(-1) ?? `exit code ${result.exitCode}`}`,
      );
  };
  if (plan.method !== 'rebase') return run('post-merge', ['0']);
  await run('post-checkout', [plan.before, made.head, '1']);
  if (made.rewritten === '') return;
  if (hooks.config.has('notes.rewriteref')) await copyNotes(path, made.rewritten);
  await run('post-rewrite', ['rebase'], made.rewritten);
}

function throwIfRejected(name: string, result: JobResult | null): void {
  if (result?.exitCode) throw rejection(name, result.output);
}

function rejection(name: string, output: string): WtxError {
  return failed('git_failed', `Git's ${name} hook rejects the update.`, {
    details: linesOf(output),
    hint: 'Fix what it reports, then run the same command again.',
  });
}
