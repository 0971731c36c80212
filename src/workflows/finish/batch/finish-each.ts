// The part of a batch that is a `finish` of each branch: the clean-up after a merge, and everything on a forge.
import type { Step } from '../../../core/operations/index.ts';
import type { Project } from '../../../core/project/index.ts';
import { branchRef, resolveCommit } from '../../../git/refs.ts';
import { exists } from '../../../system/files.ts';
import { shellWord } from '../../../system/text.ts';
import type { FinishResult } from '../finish.ts';
import type { BatchContext, BatchMember } from './batch-context.ts';
import { heldBranch, type HeldBranch } from './held.ts';

/** The reasons for which a pull request is held although it will be merged as it is, without wtx. */
const MERGED_LATER = ['queued', 'auto_merge'];

export function cleanUpSteps(batch: BatchContext): Step[] {
  const willBeMerged = batch.project.dryRun && batch.method !== 'pr' ? batch.waiting() : [];
  return [...batch.merged(), ...willBeMerged].map((member) => ({
    name: 'clean_up',
    title: `Clean up after ${member.branch}`,
    bestEffort: true,
    async run({ progress }) {
      const project = await projectForFinish(batch, member);
      const track: Project['ui']['track'] = (title, work) => {
        progress(title);
        return work(() => undefined);
      };
      member.finished = await finishMember(batch, member, { ...project, ui: { ...project.ui, track } });
    },
  }));
}

/**
 * A forge merges one pull request at a time, and any of them may be the last, since the next may lack an approval. So
 * each goes through the gates on its own tree, as well as through its CI. For the last, that is the rehearsed tree.
 */
export function pullRequestSteps(batch: BatchContext): Step[] {
  return (batch.method === 'pr' ? batch.waiting() : []).map((member) => ({
    name: 'finish',
    title: `Finish ${member.branch} through its pull request`,
    ownsTerminal: true,
    applies: () => batch.isWaiting(member),
    run: () => batch.holdOnFailure(member.branch, () => landPullRequest(batch, member)),
  }));
}

async function landPullRequest(batch: BatchContext, member: BatchMember): Promise<void> {
  const held = (await whyNotNow(batch, member)) ?? (await finishPullRequest(batch, member));
  if (held) batch.hold(held);
}

async function whyNotNow(batch: BatchContext, member: BatchMember): Promise<HeldBranch | null> {
  const { branch, context } = member;
  // The pull requests before this one may have taken hours.
  if ((await resolveCommit(context.gitDir, branchRef(branch))) !== context.head) {
    const hint = `To check and merge it as it is now: wt finish ${shellWord(branch)}`;
    return heldBranch(branch, 'branch_moved', 'It has changed since the rehearsal.', { hint });
  }
  const ahead = findUnmergedBump(batch, member);
  if (ahead === undefined) return null;
  const message = `Its version follows that of ${ahead}, which the forge has yet to merge.`;
  const hint = 'Once that is merged, run the same command again.';
  return heldBranch(branch, 'version_waits', message, { with: [ahead], hint });
}

/** Null once it is merged. */
async function finishPullRequest(batch: BatchContext, member: BatchMember): Promise<HeldBranch | null> {
  batch.project.ui.note(`Finishing ${member.branch}.`);
  const result = await finishMember(batch, member, await projectForFinish(batch, member));
  if (!result.merged) return heldForAwaiting(result);
  member.isMerged = true;
  member.finished = result;
  return null;
}

/** Two pull requests that are bumped from the same commit get the same version, and would merge without a conflict. */
function findUnmergedBump(batch: BatchContext, member: BatchMember): string | undefined {
  const bumped = (batch.rehearsal?.merges ?? []).filter(({ version }) => version !== null);
  const isBumped = (branch: string): boolean => bumped.some((merge) => merge.member.branch === branch);
  if (!isBumped(member.branch)) return undefined;
  return batch.held().find(({ branch, reason }) => MERGED_LATER.includes(reason) && isBumped(branch))?.branch;
}

function heldForAwaiting({ branch, request, awaiting }: FinishResult): HeldBranch {
  const reason = awaiting ?? 'approval';
  const state = {
    approval: 'is in review, and needs an approval',
    auto_merge: 'has auto-merge on, and will be merged once it is approved',
    maintainer: 'is in review, and a maintainer has to merge it',
  }[reason];
  const hint = `Once it is ${reason === 'approval' ? 'approved' : 'merged'}, run the same command again.`;
  return heldBranch(branch, reason, `${request?.url ?? 'Its pull request'} ${state}.`, { hint });
}

/** The target is named, since a child would otherwise go into its parent if retargeting it has failed. */
function finishMember(
  batch: BatchContext,
  { branch, context }: BatchMember,
  project: Project,
): Promise<FinishResult> {
  const { pullRequest, journal } = context;
  const hasNoBranchHere = journal.path === null && pullRequest !== null;
  const subject = hasNoBranchHere ? pullRequest.url : branch;
  return batch.finishOne(project, {
    ...batch.optionsForOne,
    subject,
    into: journal.target,
    noteOverlaps: false,
  });
}

/** The folder in which the command was run may have gone to the trash with an earlier branch. */
export async function projectForFinish(batch: BatchContext, { branch }: BatchMember): Promise<Project> {
  const project = batch.projectFor(branch);
  const { mainPath } = project.repo;
  return (await exists(project.cwd))
    ? project
    : { ...project, cwd: mainPath, repo: { ...project.repo, currentPath: mainPath } };
}
