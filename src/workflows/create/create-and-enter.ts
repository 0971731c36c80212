import { isAbsolute } from 'node:path';
import { badUsage } from '../../system/errors.ts';
import type { Project } from '../../core/project/project.ts';
import { checkCanCreateWorktree, createWorktree } from './create.ts';
import { enterWorktree } from '../../core/worktrees/navigation.ts';
import { openRepositories } from '../../core/location/open-repositories.ts';
import type { BaselineStatus } from './baseline.ts';
import { resolveWorktree } from '../../core/worktrees/resolve-worktree.ts';
import { reopenWorktree, createOrReopenWorktree } from './existing-worktree.ts';
import type { AnyOpenedWorktree, CreateOptions } from './options.ts';
import { resolveBranchArgument, temporaryBranchName, type ResolvedBranch } from './branch-name.ts';

type PassedOnOptions = Pick<
  CreateOptions,
  'base' | 'remote' | 'path' | 'fetch' | 'install' | 'withChanges' | 'temporary'
>;

export interface CreateCommandOptions extends PassedOnOptions {
  detach?: boolean;
  /** Other repositories that get a worktree for the same branch. */
  repos?: readonly string[];
  verify?: boolean;
  claude?: boolean;
}

export interface CreateResult extends AnyOpenedWorktree {
  /** With `repos`: every repository's worktree, this one's first. */
  repos?: AnyOpenedWorktree[];
  /** With `verify`. */
  baseline?: BaselineStatus;
}

/** `wt create`: from what a person typed to a shell in a worktree that is ready. */
export async function createAndEnter(
  project: Project,
  subject: string | undefined,
  { detach, repos, verify, claude, ...options }: CreateCommandOptions,
): Promise<CreateResult> {
  let created: CreateResult;
  if (detach)
    created = await createOrReopenWorktree(project, {
      ...options,
      branch: null,
      base: subject ?? options.base,
    });
  // No branch starts with a slash, and a detached worktree has no other name by which to finish its set-up.
  else if (subject !== undefined && isAbsolute(subject)) {
    created = await reopenWorktree(project, await resolveWorktree(project, subject), options);
  } else {
    const named = await chooseBranch(project, subject, options);
    const request = { ...options, ...named, remote: options.remote ?? named.remote };
    created = repos?.length
      ? await createInRepositories(await openRepositories(project, repos), request)
      : await createWorktree(project, { ...request, offerToStack: true });
  }
  enterWorktree(project, created.path);
  if (project.dryRun) return created;
  if (verify) created.baseline = await (await import('./baseline.ts')).takeBaseline(project, created);
  if (claude)
    await (await import('../../core/agents/launch.ts')).openAgent(project, created, { stdout: 'stderr' });
  return created;
}

async function chooseBranch(
  project: Project,
  subject: string | undefined,
  options: PassedOnOptions,
): Promise<ResolvedBranch> {
  if (options.temporary) return { branch: temporaryBranchName(subject?.trim()) };
  const question = {
    message: 'What will you work on? Give a branch, a ticket or a description.',
    flag: 'one as its argument',
  };
  const typed = (subject ?? (await project.ui.input(question))).trim();
  if (typed === '')
    throw badUsage('invalid_branch', 'A branch needs a name.', { hint: 'For example: wt create feat/login' });
  return resolveBranchArgument(project, typed, options);
}

/** Every repository is checked before the first is changed. */
async function createInRepositories(
  projects: readonly [Project, ...Project[]],
  request: CreateOptions,
): Promise<CreateResult> {
  const options = { ...request, byTask: true };
  for (const project of projects) await checkCanCreateWorktree(project, options);
  const [own, ...others] = projects;
  const first = await createWorktree(own, options);
  const repos = [first];
  for (const project of others) {
    if (!project.dryRun) project.ui.note(`In ${project.repo.name}:`);
    repos.push(await createWorktree(project, options));
  }
  return {
    ...first,
    ready: repos.every(({ ready }) => ready),
    steps: repos.flatMap(({ steps }) => steps),
    repos,
  };
}
