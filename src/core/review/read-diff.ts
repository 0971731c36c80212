import { readDiff, type Diff } from '../../git/diff.ts';
import { mergeBase } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { failed } from '../../system/errors.ts';
import { fetchPullRequestHead, pullRequestRef, type PullRequestTarget } from '../forge/index.ts';
import type { Project } from '../project/index.ts';

/** Fetches the pull request's current head, and reads what it changes. */
export async function fetchPullRequestDiff(
  project: Project,
  known: PullRequestTarget,
): Promise<PullRequestTarget & { diff: Diff }> {
  const request = await fetchPullRequestHead(project, known.forge, known.request, { withBase: true });
  const diff = await diffSinceMergeBase(project.repo, pullRequestRef(request.number, 'base'), request.head);
  return { ...known, request, diff };
}

/** What `head` changes since it left `base`, as a forge shows it. */
export async function diffSinceMergeBase(repo: Repository, base: string, head: string): Promise<Diff> {
  const forkPoint = await mergeBase(repo.commonDir, base, head);
  if (forkPoint !== null) return readDiff(repo.commonDir, forkPoint, head);
  throw failed('no_common_history', 'The branch and its base have no commit in common here.', {
    hint: 'If this is a shallow clone: git fetch --unshallow',
  });
}
