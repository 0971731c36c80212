// What the reviews of a branch's commits add up to.
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { branchDataPath } from '../storage/index.ts';
import {
  acceptedFindingSchema,
  acceptedFindingsOf,
  carryFindings,
  type AcceptedFinding,
} from './accepted-findings.ts';
import { reviewSummarySchema, unreviewedSummary, type ReviewSummary } from './summary.ts';

const schema = z.object({
  commit: z.string(),
  review: reviewSummarySchema,
  /** From the branch's earlier commits: those that were reviewed, and their findings as they stand in `commit`. */
  earlier: z.object({ reviewed: z.array(z.string()), findings: z.array(acceptedFindingSchema) }).optional(),
});
type LastReview = z.infer<typeof schema>;

export const LAST_REVIEW_FORMAT: DocumentFormat<LastReview> = {
  version: 1,
  schema,
  disposable: true,
  undoable: true,
};

export interface BranchReview {
  /** The commits that were reviewed. A rebase may have replaced them since. */
  reviewed: string[];
  findings: AcceptedFinding[];
}

/** The review of the latest commit that `commit` made on a branch. */
export function readLastReview(repo: Repository, branch: string): Promise<LastReview | null> {
  return readDocument(lastReviewPath(repo, branch), LAST_REVIEW_FORMAT);
}

/** Safe to repeat for one commit. */
export async function saveLastReview(
  repo: Repository,
  branch: string,
  { commit, review }: { commit: string; review: ReviewSummary },
): Promise<void> {
  const last = await readLastReview(repo, branch);
  const earlier = last === null || last.commit === commit ? last?.earlier : await addUp(repo, last, commit);
  await writeDocument(lastReviewPath(repo, branch), LAST_REVIEW_FORMAT, { commit, review, earlier });
}

/** Adds a review of the whole branch at `head`, as `finish --review` makes. Safe to repeat. */
export async function addBranchReview(
  repo: Repository,
  branch: string,
  head: string,
  added: BranchReview,
): Promise<void> {
  const last = await readLastReview(repo, branch);
  const before = last && (await addUp(repo, last, head));
  const earlier = {
    reviewed: [...new Set([...(before?.reviewed ?? []), ...added.reviewed])],
    findings: distinct([...(before?.findings ?? []), ...added.findings]),
  };
  const review =
    last?.commit === head
      ? last.review
      : unreviewedSummary({ level: 'NONE', reason: 'reviewed with its branch', overridden: false });
  await writeDocument(lastReviewPath(repo, branch), LAST_REVIEW_FORMAT, { commit: head, review, earlier });
}

/** With the findings that are still open at `head`. Null if `commit` has made nothing on the branch. */
export async function readBranchReview(
  repo: Repository,
  branch: string,
  head: string,
): Promise<BranchReview | null> {
  const last = await readLastReview(repo, branch);
  return last && addUp(repo, last, head);
}

async function addUp(
  repo: Repository,
  { commit, review, earlier }: LastReview,
  head: string,
): Promise<BranchReview> {
  const all = [...(earlier?.findings ?? []), ...acceptedFindingsOf(review)];
  return {
    reviewed: [...(earlier?.reviewed ?? []), ...(review.verdict === null ? [] : [commit])],
    findings: await carryFindings(repo.commonDir, distinct(all), { from: commit, to: head }),
  };
}

function distinct(findings: readonly AcceptedFinding[]): AcceptedFinding[] {
  const keyOf = ({ file, line, title }: AcceptedFinding): string => JSON.stringify([file, line, title]);
  return [...new Map(findings.map((each) => [keyOf(each), each])).values()];
}

function lastReviewPath(repo: Repository, branch: string): string {
  return branchDataPath(repo, branch, 'last-review.json');
}
