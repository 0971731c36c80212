import { branchRef, isValidBranchName, resolveCommit } from '../../git/refs.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { shellWord } from '../../system/text.ts';
import { dataPath } from '../../core/storage/data-paths.ts';
import { looksLikePullRequest, parsePullRequestNumber } from '../../core/forge/pull-request-reference.ts';
import type { PullRequest } from '../../core/contracts/forge-pull-requests.ts';
import { pullRequestLabel, requireForge } from '../../core/forge/detect.ts';
import type { Project } from '../../core/project/project.ts';
import { parseTicketId } from '../../core/contracts/ticket-ids.ts';
import { permanentBranches } from '../../core/branches/base-branch.ts';
import { readRecord, readRecords, recordFor } from '../../core/branches/record.ts';
import { followBranchRename } from '../../core/worktrees/follow-branch-rename.ts';
import { findWorktree, noSuchWorktree } from '../../core/worktrees/resolve-worktree.ts';
import { shippingFor } from '../../core/forge/ship-method.ts';
import { listFinishJournals, type FinishJournal } from '../../core/branches/finish-journal.ts';

/** What is to be finished. Its worktree and its branch may be gone already, or never have been here. */
export interface FinishSubject {
  key: string;
  branch: string;
  worktree: Worktree | null;
  /** Set when the subject was named as a request. */
  request: PullRequest | null;
}

export async function findFinishSubject(project: Project, name: string | undefined): Promise<FinishSubject> {
  const { repo, cwd } = project;
  const worktrees = await listWorktrees(repo);
  // The branch's parent may have been renamed too.
  for (const each of worktrees) await followBranchRename(project, each);
  if (name === undefined) return findDefaultSubject(project, worktrees);
  const worktree = await findWorktree(project, worktrees, name);
  if (worktree) return subjectOfWorktree(project, worktree);
  if (looksLikePullRequest(name)) {
    const number = parsePullRequestNumber(project, name, requireForge(project));
    return subjectOfPullRequest(
      project,
      worktrees,
      await (await project.services.forge(project)).requests.get(number),
    );
  }

  const isValid = await isValidBranchName(cwd, name);
  if (isValid && (await resolveCommit(cwd, branchRef(name))) !== null)
    return subjectOfBranch(project, name, null);
  const job = (await listFinishJournals(repo)).find(
    ({ key, path, ticket, merged, attempt }) =>
      (merged ?? attempt) &&
      (key === name || path === name || (ticket !== null && ticket === parseTicketId(name))),
  );
  if (job) return subjectOfJournal(job, worktrees);
  const mayAsk = isValid && shippingFor(project, null).method === 'pr';
  const request = mayAsk ? await (await project.services.forge(project)).requests.find(name) : null;
  if (request === null) throw noSuchWorktree(name, worktrees);
  return subjectOfPullRequest(project, worktrees, request);
}

/** The current worktree. A run that was killed may have left the shell at home or in the trash, and goes on instead. */
async function findDefaultSubject(project: Project, worktrees: readonly Worktree[]): Promise<FinishSubject> {
  const { repo, ui, cwd } = project;
  const permanent = await permanentBranches(project);
  const isWork = ({ branch, isMain }: Worktree): boolean =>
    branch === null ? !isMain : !permanent.includes(branch);
  const current = worktrees.find(({ path }) => path === repo.currentPath);
  if (current && isWork(current) && !current.isMain) return subjectOfWorktree(project, current);

  const jobs = (await listFinishJournals(repo)).filter(({ merged }) => merged !== null);
  const cutShort = jobs.find(
    ({ complete, cleanup }) => !complete && cleanup.every(({ status }) => status !== 'failed'),
  );
  const resumed = cutShort ?? (isWithin(dataPath(repo), cwd) ? jobs[0] : undefined);
  if (resumed) return subjectOfJournal(resumed, worktrees);
  if (current && isWork(current)) return subjectOfWorktree(project, current);

  const choices = await listChoices(project, worktrees.filter(isWork));
  if (choices.length > 0) {
    const flag = 'a branch or a request number';
    return findFinishSubject(
      project,
      await ui.select({ message: 'What do you want to finish?', flag, choices, searchable: true }),
    );
  }
  if (jobs[0]) return subjectOfJournal(jobs[0], worktrees);
  throw badUsage('nothing_to_finish', 'There is no branch or request to finish.', {
    hint: 'Begin one: wt start',
  });
}

async function listChoices(
  project: Project,
  worktrees: readonly Worktree[],
): Promise<{ label: string; value: string }[]> {
  const forge = shippingFor(project, null).method === 'pr' ? await project.services.forge(project) : null;
  const requests = (await forge?.requests.list({ limit: 100 })) ?? [];
  const others = worktrees.flatMap(({ branch }) =>
    branch === null || requests.some((request) => !request.fromFork && request.branch === branch)
      ? []
      : [branch],
  );
  return [
    ...requests.map(({ number, title, branch, url }) => ({
      label: `${forge ? pullRequestLabel(forge.site, number) : ''} ${title} (${branch})`,
      value: url,
    })),
    ...others.map((branch) => ({ label: branch, value: branch })),
  ];
}

async function subjectOfWorktree(project: Project, worktree: Worktree): Promise<FinishSubject> {
  const { branch, path } = worktree;
  if (branch === null) {
    throw refused('detached', `${path} is on no branch, so there is nothing to finish.`, {
      hint: `Make one: git -C ${shellWord(path)} switch -c <branch>`,
    });
  }
  return subjectOfBranch(project, branch, worktree);
}

/** A copy of a fork's branch stands for its request, and is never pushed as a branch of this repository. */
async function subjectOfBranch(
  project: Project,
  branch: string,
  worktree: Worktree | null,
): Promise<FinishSubject> {
  const number = (await readRecord(project.repo, { branch, path: worktree?.path ?? '' }))?.forkRequest;
  if (number === undefined) return { key: branch, branch, worktree, request: null };
  return subjectOfFork(await (await project.services.forge(project)).requests.get(number), worktree);
}

async function subjectOfPullRequest(
  project: Project,
  worktrees: readonly Worktree[],
  request: PullRequest,
): Promise<FinishSubject> {
  const { branch } = request;
  if (!request.fromFork)
    return {
      key: branch,
      branch,
      request,
      worktree: worktrees.find((each) => each.branch === branch) ?? null,
    };
  const records = await readRecords(project.repo);
  return subjectOfFork(
    request,
    worktrees.find((each) => recordFor(records, each)?.forkRequest === request.number) ?? null,
  );
}

function subjectOfFork(request: PullRequest, worktree: Worktree | null): FinishSubject {
  return { key: `request:${request.number}`, branch: worktree?.branch ?? request.branch, worktree, request };
}

function subjectOfJournal(
  { key, branch, path }: FinishJournal,
  worktrees: readonly Worktree[],
): FinishSubject {
  const worktree = worktrees.find((each) => each.path === path && each.branch === branch) ?? null;
  return { key, branch, worktree, request: null };
}
