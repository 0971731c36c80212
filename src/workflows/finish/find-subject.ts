import { branchRef, isValidBranchName, resolveCommit } from '../../git/refs.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { shellWord } from '../../system/text.ts';
import { dataPath } from '../../core/storage/data-paths.ts';
import { looksLikeRequest, parseRequestNumber } from '../../core/forge/pull-request-reference.ts';
import type { ChangeRequest } from '../../core/contracts/forge-pull-requests.ts';
import { requestLabel, requireForge } from '../../core/forge/detect.ts';
import type { Project } from '../../core/project/project.ts';
import { parseTicketId } from '../../core/contracts/ticket-ids.ts';
import { permanentBranches } from '../../core/branches/base-branch.ts';
import { readRecord, readRecords, recordFor } from '../../core/branches/record.ts';
import { followRename } from '../../core/worktrees/follow-branch-rename.ts';
import { findWorktree, noSuchWorktree } from '../../core/worktrees/resolve-worktree.ts';
import { shippingFor } from '../../core/forge/ship-method.ts';
import { listJobs, type Job } from '../../core/branches/finish-journal.ts';

/** What is to be finished. Its worktree and its branch may be gone already, or never have been here. */
export interface Subject {
  key: string;
  branch: string;
  worktree: Worktree | null;
  /** Set when the subject was named as a request. */
  request: ChangeRequest | null;
}

export async function findSubject(project: Project, name: string | undefined): Promise<Subject> {
  const { repo, cwd } = project;
  const worktrees = await listWorktrees(repo);
  // The branch's parent may have been renamed too.
  for (const each of worktrees) await followRename(project, each);
  if (name === undefined) return subjectHere(project, worktrees);
  const worktree = await findWorktree(project, worktrees, name);
  if (worktree) return ofWorktree(project, worktree);
  if (looksLikeRequest(name)) {
    const number = parseRequestNumber(name, requireForge(project));
    return ofRequest(project, worktrees, await (await project.services.forge(project)).requests.get(number));
  }

  const isValid = await isValidBranchName(cwd, name);
  if (isValid && (await resolveCommit(cwd, branchRef(name))) !== null) return ofBranch(project, name, null);
  const job = (await listJobs(repo)).find(
    ({ key, path, ticket, merged, attempt }) =>
      (merged ?? attempt) &&
      (key === name || path === name || (ticket !== null && ticket === parseTicketId(name))),
  );
  if (job) return ofJob(job, worktrees);
  const mayAsk = isValid && shippingFor(project, null).method === 'pr';
  const request = mayAsk ? await (await project.services.forge(project)).requests.find(name) : null;
  if (request === null) throw noSuchWorktree(name, worktrees);
  return ofRequest(project, worktrees, request);
}

/** The current worktree. A run that was killed may have left the shell at home or in the trash, and goes on instead. */
async function subjectHere(project: Project, worktrees: readonly Worktree[]): Promise<Subject> {
  const { repo, ui, cwd } = project;
  const permanent = await permanentBranches(project);
  const isWork = ({ branch, isMain }: Worktree): boolean =>
    branch === null ? !isMain : !permanent.includes(branch);
  const current = worktrees.find(({ path }) => path === repo.currentPath);
  if (current && isWork(current) && !current.isMain) return ofWorktree(project, current);

  const jobs = (await listJobs(repo)).filter(({ merged }) => merged !== null);
  const cutShort = jobs.find(
    ({ complete, cleanup }) => !complete && cleanup.every(({ status }) => status !== 'failed'),
  );
  const resumed = cutShort ?? (isWithin(dataPath(repo), cwd) ? jobs[0] : undefined);
  if (resumed) return ofJob(resumed, worktrees);
  if (current && isWork(current)) return ofWorktree(project, current);

  const choices = await choicesOf(project, worktrees.filter(isWork));
  if (choices.length > 0) {
    const flag = 'a branch or a request number';
    return findSubject(
      project,
      await ui.select({ message: 'What do you want to finish?', flag, choices, searchable: true }),
    );
  }
  if (jobs[0]) return ofJob(jobs[0], worktrees);
  throw badUsage('nothing_to_finish', 'There is no branch or request to finish.', {
    hint: 'Begin one: wt start',
  });
}

async function choicesOf(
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
      label: `${forge ? requestLabel(forge.site, number) : ''} ${title} (${branch})`,
      value: url,
    })),
    ...others.map((branch) => ({ label: branch, value: branch })),
  ];
}

async function ofWorktree(project: Project, worktree: Worktree): Promise<Subject> {
  const { branch, path } = worktree;
  if (branch === null) {
    throw refused('detached', `${path} is on no branch, so there is nothing to finish.`, {
      hint: `Make one: git -C ${shellWord(path)} switch -c <branch>`,
    });
  }
  return ofBranch(project, branch, worktree);
}

/** A copy of a fork's branch stands for its request, and is never pushed as a branch of this repository. */
async function ofBranch(project: Project, branch: string, worktree: Worktree | null): Promise<Subject> {
  const number = (await readRecord(project.repo, { branch, path: worktree?.path ?? '' }))?.forkRequest;
  if (number === undefined) return { key: branch, branch, worktree, request: null };
  return ofFork(await (await project.services.forge(project)).requests.get(number), worktree);
}

async function ofRequest(
  project: Project,
  worktrees: readonly Worktree[],
  request: ChangeRequest,
): Promise<Subject> {
  const { branch } = request;
  if (!request.fromFork)
    return {
      key: branch,
      branch,
      request,
      worktree: worktrees.find((each) => each.branch === branch) ?? null,
    };
  const records = await readRecords(project.repo);
  return ofFork(
    request,
    worktrees.find((each) => recordFor(records, each)?.forkRequest === request.number) ?? null,
  );
}

function ofFork(request: ChangeRequest, worktree: Worktree | null): Subject {
  return { key: `request:${request.number}`, branch: worktree?.branch ?? request.branch, worktree, request };
}

function ofJob({ key, branch, path }: Job, worktrees: readonly Worktree[]): Subject {
  const worktree = worktrees.find((each) => each.path === path && each.branch === branch) ?? null;
  return { key, branch, worktree, request: null };
}
