import { commitsBetween, type Commit } from '../../git/commits.ts';
import type { Diff } from '../../git/diff.ts';
import { badUsage, hasCode, messageOf } from '../../system/errors.ts';
import type { CiStatus } from '../../core/contracts/forge-checks.ts';
import type { ForgeThread } from '../../core/contracts/forge-discussions.ts';
import type { Project } from '../../core/project/project.ts';
import {
  diffSinceMergeBase,
  fetchPullRequestDiff,
  type PullRequestTarget,
} from '../../core/review/pull-request.ts';
import type { ReviewTarget } from './target.ts';

/** Everything that the reviewers are told, read once. */
export interface ReviewSubject {
  /** Null for a local branch. */
  pullRequest: PullRequestTarget | null;
  /** `#42`, `!15` or the branch. */
  label: string;
  branch: string;
  base: string;
  diff: Diff;
  commits: Commit[];
  threads: ForgeThread[];
  /** Null for a local branch, and where the token may not read it. */
  ci: CiStatus | null;
}

export async function readReviewSubject(project: Project, target: ReviewTarget): Promise<ReviewSubject> {
  const facts =
    'request' in target
      ? await readFromForge(project, target)
      : {
          pullRequest: null,
          label: target.label,
          branch: target.label,
          base: target.base,
          threads: [],
          ci: null,
          diff: await diffSinceMergeBase(project.repo, target.baseCommit, target.head),
        };
  const { diff, label, base } = facts;
  if (diff.files.length === 0) {
    throw badUsage('nothing_to_review', `${label} has no changes against ${base}.`, {
      hint: 'Only commits are reviewed. To review uncommitted work as you commit it: wt commit',
    });
  }
  return { ...facts, commits: await commitsBetween(project.repo.commonDir, diff.from, diff.to) };
}

async function readFromForge(
  project: Project,
  target: PullRequestTarget,
): Promise<Omit<ReviewSubject, 'commits'>> {
  const [{ diff, ...hosted }, threads] = await Promise.all([
    fetchPullRequestDiff(project, target),
    project.ui.track('Read the threads', () => target.forge.threads.list(target.request.number)),
  ]);
  const { branch, base } = hosted.request;
  return {
    pullRequest: hosted,
    label: hosted.label,
    branch,
    base,
    diff,
    threads,
    ci: await readCi(project, hosted),
  };
}

/** A token can be good for requests and not for CI. */
async function readCi({ ui }: Project, { forge, request }: PullRequestTarget): Promise<CiStatus | null> {
  try {
    return await forge.checks.on(request.head, request.number);
  } catch (error) {
    if (!hasCode(error, 'forge_forbidden', 'forge_not_found')) throw error;
    ui.warn(`CI could not be read: ${messageOf(error)}`);
    return null;
  }
}
