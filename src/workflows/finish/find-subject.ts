import {
  hasCleanupFailed,
  listFinishJournals,
  permanentBranches,
  readRecord,
  readRecords,
  recordFor,
  type FinishJournal,
} from '../../core/branches/index.ts';
import { parseTicketId, type Forge, type PullRequest } from '../../core/contracts/index.ts';
import {
  forkRequestOf,
  looksLikePullRequest,
  parsePullRequestNumber,
  pullRequestLabel,
  requireForge,
  shippingFor,
} from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { dataPath } from '../../core/storage/index.ts';
import { findWorktree, followBranchRename, noSuchWorktree } from '../../core/worktrees/index.ts';
import { branchRef, isValidBranchName, resolveCommit } from '../../git/refs.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { shellWord } from '../../system/text.ts';

/** What is to be finished. Its worktree and its branch may be gone already, or never have been here. */
export interface FinishSubject {
  /** Names its journal and its lock. It differs from `branch` only for a fork's pull request. */
  key: string;
  branch: string;
  worktree: Worktree | null;
  /** Set when the subject was named as a pull request. */
  pullRequest: PullRequest | null;
}

export async function findFinishSubject(project: Project, name: string | undefined): Promise<FinishSubject> {
  const { repo, cwd, services } = project;
  const worktrees = await listWorktrees(repo);
  // The branch's parent may have been renamed too. Another branch's damaged file is no reason to stop.
  for (const each of worktrees) await unlessDamaged(followBranchRename(project, each));
  if (name === undefined) return findDefaultSubject(project, worktrees);
  const worktree = await findWorktree(project, worktrees, name);
  if (worktree) return ofWorktree(project, worktree);
  if (looksLikePullRequest(name)) {
    const number = parsePullRequestNumber(project, name, requireForge(project));
    return ofPullRequest(project, await (await services.forge(project)).requests.get(number));
  }

  const isValid = await isValidBranchName(cwd, name);
  if (isValid && (await resolveCommit(cwd, branchRef(name))) !== null) return ofBranch(project, name, null);
  const journal = (await listFinishJournals(repo)).find(
    ({ key, path, ticket, merged, attempt }) =>
      (merged ?? attempt) &&
      (key === name || path === name || (ticket !== null && ticket === parseTicketId(name))),
  );
  if (journal) return ofJournal(journal, worktrees);
  const pullRequest = isValid ? await (await forgeIfUsed(project))?.requests.find(name) : null;
  if (!pullRequest) throw noSuchWorktree(name, worktrees);
  return ofPullRequest(project, pullRequest);
}

/** The current worktree. If a killed run has left the shell in the main checkout or the trash, that run is resumed. */
async function findDefaultSubject(project: Project, worktrees: readonly Worktree[]): Promise<FinishSubject> {
  const { repo, cwd } = project;
  const permanent = await permanentBranches(project);
  const isWork = ({ branch, isMain }: Worktree): boolean =>
    branch === null ? !isMain : !permanent.includes(branch);
  const current = worktrees.find(({ path }) => path === repo.currentPath);
  if (current && isWork(current) && !current.isMain) return ofWorktree(project, current);

  const journals = (await listFinishJournals(repo)).filter(({ merged }) => merged !== null);
  const cutShort = journals.find((journal) => !journal.complete && !hasCleanupFailed(journal));
  const resumed = cutShort ?? (isWithin(dataPath(repo), cwd) ? journals[0] : undefined);
  if (resumed) return ofJournal(resumed, worktrees);
  if (current && isWork(current)) return ofWorktree(project, current);

  const chosen = await askForSubject(project, worktrees.filter(isWork));
  if (chosen !== null) return findFinishSubject(project, chosen);
  if (journals[0]) return ofJournal(journals[0], worktrees);
  throw badUsage('nothing_to_finish', 'There is no branch or pull request to finish.', {
    hint: 'Begin one: wt start',
  });
}

/** Offers the open pull requests, and then the branches that have none. Null if there is nothing to offer. */
async function askForSubject(project: Project, worktrees: readonly Worktree[]): Promise<string | null> {
  const forge = await forgeIfUsed(project);
  const open = (await forge?.requests.list({ limit: 100 })) ?? [];
  const others = worktrees
    .flatMap(({ branch }) => branch ?? [])
    .filter((branch) => !open.some((each) => !each.fromFork && each.branch === branch));
  const choices = [
    ...open.map(({ number, title, branch, url }) => ({
      label: `${forge ? pullRequestLabel(forge.site, number) : ''} ${title} (${branch})`,
      value: url,
    })),
    ...others.map((branch) => ({ label: branch, value: branch })),
  ];
  const question = { message: 'What do you want to finish?', flag: 'a branch or a pull request number' };
  return choices.length === 0 ? null : project.ui.select({ ...question, choices, searchable: true });
}

async function forgeIfUsed(project: Project): Promise<Forge | null> {
  return shippingFor(project, null).method === 'pr' ? project.services.forge(project) : null;
}

async function ofWorktree(project: Project, worktree: Worktree): Promise<FinishSubject> {
  await followBranchRename(project, worktree);
  if (worktree.branch !== null) return ofBranch(project, worktree.branch, worktree);
  throw refused('detached', `${worktree.path} is on no branch, so there is nothing to finish.`, {
    hint: `Make one: git -C ${shellWord(worktree.path)} switch -c <branch>`,
  });
}

/** A copy of a fork's branch stands for its pull request, and is never pushed as a branch of this repository. */
async function ofBranch(project: Project, branch: string, worktree: Worktree | null): Promise<FinishSubject> {
  const record = await readRecord(project.repo, { branch, path: worktree?.path ?? '' });
  const number = forkRequestOf(project, branch, record);
  if (number === undefined) return { key: branch, branch, worktree, pullRequest: null };
  return ofFork(await (await project.services.forge(project)).requests.get(number), worktree);
}

async function ofPullRequest({ repo }: Project, pullRequest: PullRequest): Promise<FinishSubject> {
  const { branch, number, fromFork } = pullRequest;
  const records = fromFork ? await readRecords(repo) : [];
  const isItsOwn = (each: Worktree): boolean =>
    fromFork ? recordFor(records, each)?.forkRequest === number : each.branch === branch;
  const worktree = (await listWorktrees(repo)).find(isItsOwn) ?? null;
  return fromFork ? ofFork(pullRequest, worktree) : { key: branch, branch, worktree, pullRequest };
}

function ofFork(pullRequest: PullRequest, worktree: Worktree | null): FinishSubject {
  const branch = worktree?.branch ?? pullRequest.branch;
  return { key: `request:${pullRequest.number}`, branch, worktree, pullRequest };
}

function ofJournal({ key, branch, path }: FinishJournal, worktrees: readonly Worktree[]): FinishSubject {
  const worktree = worktrees.find((each) => each.path === path && each.branch === branch) ?? null;
  return { key, branch, worktree, pullRequest: null };
}
