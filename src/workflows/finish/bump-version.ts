import type { Commit } from '../../git/commits.ts';
import { checkOutAndCommit } from '../../git/make-commit.ts';
import { tryMerge } from '../../git/merging.ts';
import { treeOf } from '../../git/refs.ts';
import {
  applyBumps,
  BUMP_TRAILER,
  planBumps,
  versionsBumpedBy,
  type VersionBump,
} from '../../core/versioning/bump.ts';
import { permanentBranches } from '../../core/branches/base-branch.ts';
import { readBranchRecord } from '../../core/branches/record.ts';
import { withTicketInSubject, commitTypeOfBranch } from '../../core/versioning/commit-message.ts';
import { withoutSections } from '../../core/forge/description-sections.ts';
import { withAcceptedMessage } from './commit-msg-hook.ts';
import { recordFinishCommit } from './undoable-commits.ts';
import { listOwnCommits } from './own-changes.ts';
import {
  isForkPullRequest,
  refuseIfBranchMoved,
  warnBeforeMerge,
  finishWorktree,
  finishWriteContext,
  type FinishStep,
  type FinishContext,
} from './finish-context.ts';

/** Step 4. The version follows from the target's, so doing it again changes nothing until the target moves. */
export function bumpVersionStep(session: FinishContext): FinishStep {
  return {
    name: 'version',
    title: 'Bump the version',
    isDone: async () =>
      session.project.settings.workflow.versioning.length === 0 || (await landsOnOtherWork(session)),
    run: () => bumpVersion(session),
  };
}

/**
 * That work gets its own bump when it lands, and would take one made now for a person's choice. Only its ticket or its
 * name tells it from a line such as `release/1.x`, where a bump is due.
 */
async function landsOnOtherWork({ project, job }: FinishContext): Promise<boolean> {
  const [own, target] = await Promise.all(
    [job.branch, job.target].map((branch) => readBranchRecord(project.repo, branch)),
  );
  const isWork = Boolean(own?.temporary || target?.ticket) || commitTypeOfBranch(job.target) !== null;
  return isWork && !(await permanentBranches(project)).includes(job.target);
}

async function bumpVersion(session: FinishContext): Promise<void> {
  const { project, job, head, tip } = session;
  const { tree } = await tryMerge(project.repo.commonDir, head, tip);
  const bumps = await planVersionBumps(session, tree, await listOwnCommits(session));
  const versions = bumps.filter(({ from, to }) => from !== to).map(({ to }) => to);
  if (isForkPullRequest(session)) {
    if (versions.length > 0)
      warnBeforeMerge(session, 'The version is not bumped: wtx does not commit to a fork.');
    return;
  }
  session.version = versions[0] ?? null;
  const { path } = finishWorktree(session);
  const bumped = await applyBumps(path, tree, bumps);
  if (bumped === tree) return;

  const all = bumps.map(({ to }) => to).join(', ');
  const messages = [withTicketInSubject(`chore: set the version to ${all}`, job.ticket)] as const;
  await refuseIfBranchMoved(session);
  await withAcceptedMessage(session, { messages, trailers: [`${BUMP_TRAILER}: ${all}`] }, (message) =>
    checkOutAndCommit(finishWriteContext(session), head, bumped, message),
  );
  // A hook may have added to it, and then it is no longer only wtx's.
  await recordFinishCommit(session, { undoable: (await treeOf(path, 'HEAD')) === bumped });
}

function planVersionBumps(
  { project, job, request, tip }: FinishContext,
  tree: string,
  commits: readonly Commit[],
): Promise<VersionBump[]> {
  const messages = commits.toReversed().map(({ subject, body }) => `${subject}\n${body}`);
  return planBumps(project.repo.commonDir, project.settings.workflow.versioning, {
    tip,
    tree,
    earlier: commits.flatMap(versionsBumpedBy),
    signals: {
      milestone: request?.milestone ?? null,
      texts: [withoutSections(request?.body ?? ''), ...messages],
      branch: job.branch,
    },
  });
}
