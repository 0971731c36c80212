import { summarizeUnsharedCommits } from '../../git/commits.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { hasCode, isInterruption, messageOf, refused } from '../../system/errors.ts';
import { truncateList, plural, singleLine } from '../../system/text.ts';
import { readTask } from '../../core/agents/task.ts';
import type { Project } from '../../core/project/project.ts';
import { readTicket } from '../../core/tickets/read-and-write.ts';
import { permanentBranches } from '../../core/branches/base-branch.ts';
import { readRecords, recordFor } from '../../core/branches/record.ts';
import { trashEntryName } from '../../core/trash/trash-entry.ts';
import { readWorktreeFacts } from '../../core/worktrees/variables.ts';
import { refuseBareHome } from '../remove/bare-home.ts';
import type { BranchRemovalOptions } from '../remove/draft-trash-entry.ts';
import { refuseUnlessRemovable, type SafetyCheckOptions } from '../remove/safety-checks.ts';
import {
  describeAgentToEnd,
  findAgentToEnd,
  refuseUnattendedEnd,
  type EndAgentOptions,
} from '../remove/running-processes.ts';
import { judgeRemoteBranch } from '../../core/branches/remote-branch.ts';
import { notableIgnoredFiles } from '../remove/removal-result.ts';
import {
  judgePullRequests,
  NO_PULL_REQUESTS,
  type PullRequestVerdict,
} from '../remove/close-pull-request.ts';
import type { RemovalSubject } from '../remove/removal-subject.ts';

export interface DestroyPlanOptions extends SafetyCheckOptions, EndAgentOptions {
  target?: string;
  keepRemote?: boolean;
}

/** What `destroy` will do in one repository. */
export interface DestroyPlan {
  project: Project;
  subject: RemovalSubject;
  name: string;
  options: BranchRemovalOptions;
  /** Everything that goes, for the confirmation. */
  losses: string[];
}

/** One kind of thing that goes: how it is announced, and what the removal has to be told. */
interface PlanPart {
  losses: string[];
  options?: Partial<BranchRemovalOptions>;
}

type Tip = Pick<Worktree, 'path' | 'branch' | 'head'>;

export async function planDestroy(
  project: Project,
  subject: RemovalSubject,
  options: DestroyPlanOptions,
): Promise<DestroyPlan> {
  if (subject.kind === 'entry') {
    return {
      project,
      subject,
      name: trashEntryName(subject.entry),
      options: { deleteBranch: false },
      losses: [],
    };
  }
  const tip = subject.kind === 'worktree' ? subject.worktree : { path: '', ...subject };
  const shares = subject.kind === 'worktree' ? [await planWorktree(project, subject.worktree, options)] : [];
  const { branch } = tip;
  if (branch !== null && (await permanentBranches(project)).includes(branch)) {
    const message = `${branch} is a base or default branch, which wtx never deletes.`;
    if (subject.kind === 'branch') throw refused('base_branch', message);
    project.ui.note(message);
  } else {
    const outside =
      branch === null
        ? []
        : [planRemoteBranch(project, branch, options), planTicket(project, { ...tip, branch })];
    shares.push(...(await Promise.all([planLocalBranch(project, tip), ...outside])));
  }
  return {
    project,
    subject,
    name: branch ?? tip.path,
    options: shares.reduce<BranchRemovalOptions>((all, share) => ({ ...all, ...share.options }), {
      deleteBranch: false,
    }),
    losses: shares.flatMap(({ losses }) => losses),
  };
}

async function planWorktree(
  project: Project,
  worktree: Worktree,
  options: DestroyPlanOptions,
): Promise<PlanPart> {
  await refuseBareHome(project, worktree, options.target);
  const inspection = await refuseUnlessRemovable(project, worktree, options);
  const { changes } = inspection.contents;
  const agent = await findAgentToEnd(project, worktree, options);
  refuseUnattendedEnd(project, worktree, agent, options);
  const running = [describeAgentToEnd(agent) ?? []].flat();
  if (worktree.isMissing)
    return { losses: [`git's record of the missing worktree ${worktree.path}`, ...running] };
  return {
    losses: [
      `the worktree ${worktree.path}`,
      ...(changes === null
        ? ['any uncommitted changes (git could not list them)']
        : countAndList(changes, 'uncommitted change')),
      ...countAndList(await notableIgnoredFiles(project, inspection), 'ignored file'),
      ...running,
    ],
  };
}

async function planLocalBranch({ repo }: Project, { branch, head }: Tip): Promise<PlanPart> {
  if (head === null) return { losses: [] };
  const commits = countAndList(
    await summarizeUnsharedCommits(repo.commonDir, head, branch),
    'commit',
    ' that no other branch has',
  );
  if (branch === null) return { losses: commits };
  return { losses: [`the branch ${branch}`, ...commits], options: { deleteBranch: true } };
}

async function planRemoteBranch(
  project: Project,
  branch: string,
  { keepRemote }: DestroyPlanOptions,
): Promise<PlanPart> {
  if (keepRemote) return { losses: [] };
  const remoteBranch = await judgeRemoteBranch(project, branch);
  if (remoteBranch === null) return { losses: [] };
  const name = `${remoteBranch.remote}/${branch}`;
  const verdict = await askForge(project, branch);
  const keptBecause = verdict?.keptBecause ?? remoteBranch.keptBecause;
  if (keptBecause !== null) project.ui.note(`The remote branch ${name} stays: ${keptBecause}.`);
  const goes = `the remote branch ${name}${verdict ? '' : ' and any open request of yours from it, once the forge answers'}`;
  const own = verdict?.own;
  return {
    losses: [
      ...(keptBecause === null ? [goes] : []),
      ...(own
        ? [`the open ${own.name} is closed, and wt undo does not reopen it: ${singleLine(own.title)}`]
        : []),
    ],
    options: {
      remoteBranch: { ...remoteBranch, keptBecause },
      pullRequest: own?.closing,
      forgeUnasked: verdict === null,
    },
  };
}

/** Null if the question has to be put again. With no token it never can be, and the user decides on the warning. */
async function askForge(project: Project, branch: string): Promise<PullRequestVerdict | null> {
  try {
    return await judgePullRequests(project, branch);
  } catch (error) {
    if (isInterruption(error)) throw error;
    project.ui.warn(
      `Could not look for open requests, which deleting their branch would close. ${messageOf(error)}`,
    );
    return hasCode(error, 'forge_token_missing') ? NO_PULL_REQUESTS : null;
  }
}

/** Giving up a branch does not cancel the work, but a ticket that `wt start` started is no longer under way. */
async function planTicket(project: Project, tip: Tip & { branch: string }): Promise<PlanPart> {
  const { repo, ui } = project;
  const { ticket } = await readWorktreeFacts(project, tip);
  if (ticket === null || (await unlessDamaged(readTask(repo, tip.branch))) === null) return { losses: [] };
  const [worktrees, records] = await Promise.all([listWorktrees(repo), readRecords(repo)]);
  if (worktrees.some((other) => other.path !== tip.path && recordFor(records, other)?.ticket === ticket))
    return { losses: [] };
  try {
    const { state } = await readTicket(project, ticket);
    if (state.type !== 'started') return { losses: [] };
    const losses = [`${ticket} is no longer ${state.name}, and goes back to not started`];
    return { losses, options: { ticketMove: { from: state.name, to: 'unstarted' } } };
  } catch (error) {
    if (isInterruption(error)) throw error;
    ui.warn(`${ticket} stays as it is: ${messageOf(error)}`);
    return { losses: [] };
  }
}

function countAndList(items: readonly string[], noun: string, suffix = ''): string[] {
  if (items.length === 0) return [];
  return [
    `${plural(items.length, noun)}${suffix}:`,
    ...truncateList(items).map((item) => `  ${singleLine(item)}`),
  ];
}
