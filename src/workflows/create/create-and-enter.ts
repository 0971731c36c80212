import { isAbsolute } from 'node:path';
import { badUsage } from '../../system/errors.ts';
import type { Project } from '../../core/project/project.ts';
import { checkCanCreate, createWorktree } from './create.ts';
import { enterWorktree } from '../../core/worktrees/navigation.ts';
import { openRepos } from '../../core/location/open-repositories.ts';
import type { Baseline } from './baseline.ts';
import { resolveWorktree } from '../../core/worktrees/resolve-worktree.ts';
import { finishWorktree, openWorktree } from './existing-worktree.ts';
import type { AnyOpenedWorktree, CreateOptions } from './options.ts';
import { branchFor, temporaryBranch, type Named } from './branch-name.ts';

type Shared = Pick<
  CreateOptions,
  'base' | 'remote' | 'path' | 'fetch' | 'install' | 'withChanges' | 'temporary'
>;

export interface CreateCommandOptions extends Shared {
  detach?: boolean;
  /** Other repositories that get a worktree for the same branch. */
  repos?: readonly string[];
  verify?: boolean;
  claude?: boolean;
}

export interface Created extends AnyOpenedWorktree {
  /** With `repos`: every repository's worktree, this one's first. */
  repos?: AnyOpenedWorktree[];
  /** With `verify`. */
  baseline?: Baseline;
}

/** `wt create`: from what a person typed to a shell in a worktree that is ready. */
export async function createAndEnter(
  project: Project,
  subject: string | undefined,
  { detach, repos, verify, claude, ...options }: CreateCommandOptions,
): Promise<Created> {
  let created: Created;
  if (detach)
    created = await openWorktree(project, { ...options, branch: null, base: subject ?? options.base });
  // No branch starts with a slash, and a detached worktree has no other name by which to finish its set-up.
  else if (subject !== undefined && isAbsolute(subject)) {
    created = await finishWorktree(project, await resolveWorktree(project, subject), options);
  } else {
    const named = await nameBranch(project, subject, options);
    const request = { ...options, ...named, remote: options.remote ?? named.remote };
    created = repos?.length
      ? await createAcross(await openRepos(project, repos), request)
      : await createWorktree(project, { ...request, offerToStack: true });
  }
  enterWorktree(project, created.path);
  if (project.dryRun) return created;
  if (verify) created.baseline = await (await import('./baseline.ts')).takeBaseline(project, created);
  if (claude)
    await (await import('../../core/agents/launch.ts')).openAgent(project, created, { stdout: 'stderr' });
  return created;
}

async function nameBranch(project: Project, subject: string | undefined, options: Shared): Promise<Named> {
  if (options.temporary) return { branch: temporaryBranch(subject?.trim()) };
  const question = {
    message: 'What will you work on? Give a branch, a ticket or a description.',
    flag: 'one as its argument',
  };
  const typed = (subject ?? (await project.ui.input(question))).trim();
  if (typed === '')
    throw badUsage('invalid_branch', 'A branch needs a name.', { hint: 'For example: wt create feat/login' });
  return branchFor(project, typed, options);
}

/** Every repository is checked before the first is changed. */
async function createAcross(
  projects: readonly [Project, ...Project[]],
  request: CreateOptions,
): Promise<Created> {
  const options = { ...request, byTask: true };
  for (const project of projects) await checkCanCreate(project, options);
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
