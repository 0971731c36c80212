import { permanentBranches, readBranchRecord } from '../../core/branches/index.ts';
import { withoutSections } from '../../core/forge/index.ts';
import {
  applyBumps,
  BUMP_TRAILER,
  commitTypeOfBranch,
  planBumps,
  versionsBumpedBy,
  withTicketInSubject,
  type VersionBump,
} from '../../core/versioning/index.ts';
import { checkOutAndCommit } from '../../git/make-commit.ts';
import { tryMerge } from '../../git/merging.ts';
import { treeOf } from '../../git/refs.ts';
import { refused } from '../../system/errors.ts';
import type { FinishContext, FinishStep } from './finish-context.ts';
import {
  recordNewHead,
  refuseIfBranchMoved,
  withAcceptedMessage,
  type MessageCandidates,
} from './make-commits.ts';
import { listOwnCommits } from './own-changes.ts';

/** The version follows from the target's, so repeating the step changes nothing until the target moves. */
export const bumpVersionStep: FinishStep = (context) => ({
  name: 'version',
  title: 'Bump the version',
  isDone: async () => !(await isVersioned(context)) || !(await mayBump(context)),
  run: () => bumpVersion(context),
});

/** Whether a merge into this target may raise a version at all. */
export async function isVersioned(context: FinishContext): Promise<boolean> {
  if (context.project.settings.workflow.versioning.length === 0 || context.bumps === false) return false;
  return !(await isTargetUnmergedWork(context));
}

/**
 * Whether the target is a feature branch. That gets its own bump when it is merged, and would take one made now for a
 * person's choice. Only its ticket or its name tells it from a release branch such as `release/1.x`, where a bump is due.
 */
async function isTargetUnmergedWork({ project, journal }: FinishContext): Promise<boolean> {
  const [own, target] = await Promise.all(
    [journal.branch, journal.target].map((branch) => readBranchRecord(project.repo, branch)),
  );
  const isWork = Boolean(own?.temporary || target?.ticket) || commitTypeOfBranch(journal.target) !== null;
  return isWork && !(await permanentBranches(project)).includes(journal.target);
}

/** The bumps that are due in `tree`, which is the branch merged with the target's tip, and the version to report. */
export async function planVersionBumps(
  context: FinishContext,
  tree: string,
): Promise<{ bumps: VersionBump[]; version: string | null }> {
  const { project, journal, pullRequest, gitDir, tip } = context;
  const commits = await listOwnCommits(context);
  const newestFirst = commits.toReversed().map(({ subject, body }) => `${subject}\n${body}`);
  const texts = [withoutSections(pullRequest?.body ?? ''), ...newestFirst];
  const signals = { milestone: pullRequest?.milestone ?? null, texts, branch: journal.branch };
  const earlier = commits.flatMap(versionsBumpedBy);
  const { versioning } = project.settings.workflow;
  const bumps = await planBumps(gitDir, versioning, { tip, tree, earlier, signals });
  return { bumps, version: bumps.find(({ from, to }) => from !== to)?.to ?? null };
}

/** The version that a new bump would set. Null if the branch needs none, or has it already. */
export async function dueVersion(context: FinishContext): Promise<string | null> {
  if (!(await isVersioned(context))) return null;
  const { tree } = await tryMerge(context.gitDir, context.head, context.tip);
  const { bumps, version } = await planVersionBumps(context, tree);
  return (await applyBumps(context.gitDir, tree, bumps)) === tree ? null : (version ?? bumps[0]?.to ?? null);
}

/** Asks first if the bump is all that would cost the pull request its approval. */
export async function mayBump(context: FinishContext): Promise<boolean> {
  const { project, rules, pullRequest } = context;
  if (rules?.mayMerge === false) return false;
  if (context.bumps !== undefined || project.dryRun || rules === null) return context.bumps ?? true;
  const { pushDismissesApprovals: dismisses, requiresApproval } = rules;
  if (!(dismisses ?? requiresApproval) || context.isFork || !(await context.isHeadPushed())) return true;
  const version = await dueVersion(context);
  if (version === null || !(await context.isApproved())) return true;

  context.showHeldWarnings();
  const answer = await project.ui.select({
    message: `Bumping the version to ${version} takes a push, which ${dismisses ? 'dismisses' : 'may dismiss'} the approval. Bump it?`,
    details: pullRequest ? [pullRequest.url] : [],
    flag: '--bump or --no-bump',
    // Where no rule asks for the approval, its loss holds nothing up.
    fallback: requiresApproval ? undefined : 'bump',
    choices: [
      { label: 'No, keep the approval and merge without a bump', value: 'skip' },
      { label: 'Yes, bump it', value: 'bump' },
      { label: 'Stop here', value: 'stop' },
    ],
  });
  if (answer === 'stop') throw refused('declined', 'Nothing was merged.');
  return (context.bumps = answer === 'bump');
}

export function bumpMessage({ journal }: FinishContext, bumps: readonly VersionBump[]): MessageCandidates {
  const all = bumps.map(({ to }) => to).join(', ');
  const message = withTicketInSubject(`chore: set the version to ${all}`, journal.ticket);
  return { messages: [message], trailers: [`${BUMP_TRAILER}: ${all}`] };
}

async function bumpVersion(context: FinishContext): Promise<void> {
  const { gitDir, head, tip } = context;
  const { tree } = await tryMerge(gitDir, head, tip);
  const { bumps, version } = await planVersionBumps(context, tree);
  if (context.isFork) {
    if (version !== null) context.warn('The version is not bumped: wtx does not commit to a fork.');
    return;
  }
  context.version = version;
  const bumped = await applyBumps(context.path, tree, bumps);
  if (bumped === tree) return;

  await refuseIfBranchMoved(context);
  await context.save({ committing: { parent: head, tree: bumped } });
  await withAcceptedMessage(context, bumpMessage(context, bumps), (message) =>
    checkOutAndCommit(context.writeContext(), head, bumped, message),
  );
  // A hook may have added to the commit, and then it is no longer only wtx's.
  await recordNewHead(context, { undoable: (await treeOf(context.path, 'HEAD')) === bumped });
}
