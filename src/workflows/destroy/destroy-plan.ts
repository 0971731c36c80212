import { readTask } from '../../core/agents/index.ts';
import { judgeRemoteBranch, permanentBranches, readRecords, recordFor } from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import { readTicket } from '../../core/tickets/index.ts';
import { trashEntryName } from '../../core/trash/index.ts';
import { readWorktreeFacts } from '../../core/worktrees/index.ts';
import { summarizeUnsharedCommits } from '../../git/commits.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { hasCode, isInterruption, messageOf, refused } from '../../system/errors.ts';
import { plural, singleLine, truncateList } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import {
  checkRemoval,
  describeAgentToEnd,
  judgePullRequests,
  notableIgnoredFiles,
  type BranchRemovalOptions,
  type CheckedRemoval,
  type PullRequestVerdict,
  type RemovalCheckOptions,
  type RemovalSubject,
} from '../remove/remove.ts';

/** What `destroy` will do in one repository. */
export interface DestroyPlan {
  project: Project;
  subject: RemovalSubject;
  name: string;
  branch: string | null;
  options: RemovalCheckOptions & BranchRemovalOptions & { keepRemote?: boolean };
  /** Everything that is removed, for the confirmation. */
  losses: string[];
  /** What else changes: each is a verb and its object. */
  effects: string[];
}

/** One change outside the repository: how it is announced, and what the removal has to be told. */
type OutsideChange = Pick<DestroyPlan, 'losses' | 'effects'> & Pick<BranchRemovalOptions, 'outside'>;

/** What the `earlier` plans of the same command remove no longer counts as keeping a commit, or a ticket in progress. */
export async function planDestroy(
  project: Project,
  subject: RemovalSubject,
  options: DestroyPlan['options'],
  earlier: readonly DestroyPlan[],
): Promise<DestroyPlan> {
  if (subject.kind === 'entry') {
    const { entry } = subject;
    return {
      project,
      subject,
      name: trashEntryName(entry),
      branch: entry.branch,
      options,
      losses: [],
      effects: [],
    };
  }
  const { path, branch, head } = subject.kind === 'worktree' ? subject.worktree : { path: '', ...subject };
  const checked = subject.kind === 'worktree' && (await checkRemoval(project, subject.worktree, options));
  const losses = checked ? await worktreeLosses(project, checked) : [];
  const plan: DestroyPlan = {
    project,
    subject,
    name: branch ?? path,
    branch,
    options: { ...options },
    losses,
    effects: [],
  };
  if (branch !== null && (await permanentBranches(project)).includes(branch)) {
    const message = `${branch} is a base or default branch, which wtx never deletes.`;
    if (subject.kind === 'branch') throw refused('base_branch', message);
    project.ui.note(message);
    return plan;
  }
  const alsoGoing = earlier
    .filter((each) => each.project.repo.commonDir === project.repo.commonDir && each.options.deleteBranch)
    .flatMap((each) => each.branch ?? []);
  const going = [...alsoGoing, ...(branch === null ? [] : [branch])];
  const [commits, ...changes] = await Promise.all([
    head === null ? [] : summarizeUnsharedCommits(project.repo.commonDir, head, going),
    branch === null || options.keepRemote ? null : planRemoteBranch(project, branch),
    branch === null ? null : planTicket(project, path, branch, alsoGoing),
  ]);
  plan.options.deleteBranch = branch !== null && head !== null;
  if (plan.options.deleteBranch) losses.push(`the branch ${plan.name}`);
  losses.push(...countAndList(commits, 'commit', ' that no other branch has'));
  for (const change of changes.filter((each) => each !== null)) {
    losses.push(...change.losses);
    plan.effects.push(...change.effects);
    plan.options.outside = { ...plan.options.outside, ...change.outside };
  }
  return plan;
}

async function worktreeLosses(project: Project, checked: CheckedRemoval): Promise<string[]> {
  const { seen: worktree, contents, agent } = checked;
  const running = [describeAgentToEnd(agent) ?? []].flat();
  if (worktree.isMissing) return [`git's record of the missing worktree ${worktree.path}`, ...running];
  const changes =
    contents.changes === null
      ? ['any uncommitted changes (git could not list them)']
      : countAndList(contents.changes, 'uncommitted change');
  const ignored = countAndList(await notableIgnoredFiles(project, checked), 'ignored file');
  return [`the worktree ${abbreviateHome(worktree.path)}`, ...changes, ...ignored, ...running];
}

async function planRemoteBranch(project: Project, branch: string): Promise<OutsideChange | null> {
  const found = await judgeRemoteBranch(project, branch);
  if (found === null) return null;
  const name = `${found.remote}/${branch}`;
  const verdict = await askForge(project, branch);
  const keptBecause = verdict?.keptBecause ?? found.keptBecause;
  const own = verdict?.own;
  const losses: string[] = [];
  const pending = verdict ? '' : ' and any open pull request of yours from it, once the forge answers';
  if (keptBecause === null) losses.push(`the remote branch ${name}${pending}`);
  else project.ui.note(`The remote branch ${name} stays: ${keptBecause}.`);
  const effects = own
    ? [`closes the ${own.name}, which wt undo does not reopen:`, `  ${singleLine(own.title)}`]
    : [];
  const remoteBranch = keptBecause === null ? { remote: found.remote, commit: found.commit } : null;
  return {
    losses,
    effects,
    outside: { remoteBranch, request: own?.closing ?? null, forgeUnasked: verdict === null },
  };
}

/** Null if the forge has to be asked again later. With no token it never can be, and the user decides on the warning. */
async function askForge(project: Project, branch: string): Promise<PullRequestVerdict | null> {
  try {
    return await judgePullRequests(project, branch);
  } catch (error) {
    if (isInterruption(error)) throw error;
    const warning = 'Could not look for open pull requests, which deleting their branch would close.';
    project.ui.warn(`${warning} ${messageOf(error)}`);
    return hasCode(error, 'forge_token_missing') ? { own: null, keptBecause: null } : null;
  }
}

/** Destroying a branch does not cancel the work, but a ticket that `wt start` started is no longer in progress. */
async function planTicket(
  project: Project,
  path: string,
  branch: string,
  alsoGoing: readonly string[],
): Promise<OutsideChange | null> {
  const { repo, ui } = project;
  const { ticket } = await readWorktreeFacts(project, { path, branch });
  if (ticket === null || (await unlessDamaged(readTask(repo, branch))) === null) return null;
  const [worktrees, records] = await Promise.all([listWorktrees(repo), readRecords(repo)]);
  const staying = worktrees.filter((other) => other.path !== path && !alsoGoing.includes(other.branch ?? ''));
  if (staying.some((other) => recordFor(records, other)?.ticket === ticket)) return null;
  try {
    const { state } = await readTicket(project, ticket);
    if (state.type !== 'started') return null;
    const effects = [`moves ${ticket} from ${state.name} back to not started`];
    return { losses: [], effects, outside: { ticketMove: { from: state.name, to: 'unstarted' } } };
  } catch (error) {
    if (isInterruption(error)) throw error;
    ui.warn(`${ticket} stays as it is: ${messageOf(error)}`);
    return null;
  }
}

function countAndList(items: readonly string[], noun: string, suffix = ''): string[] {
  const lines = truncateList(items).map((item) => `  ${singleLine(item)}`);
  return items.length === 0 ? [] : [`${plural(items.length, noun)}${suffix}:`, ...lines];
}
