import type { Diff } from '../../git/diff.ts';
import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import type { ReviewPanel } from '../../core/review/panel.ts';
import {
  combineReviewerResults,
  runReviewers,
  throwUnlessAllAnswered,
} from '../../core/review/run-reviewers.ts';
import type { ReviewerReport } from '../../core/review/findings.ts';
import { INTENT_REVIEWER, type Reviewer } from '../../core/review/reviewers.ts';
import { proposeEdits, type ProposedEdit } from '../../core/review/simplifiers.ts';
import { addAgentCost } from '../../core/agents/task.ts';
import type { ChangeIntent } from './intent.ts';
import { findSecrets } from './secret-scan.ts';
import { commitAnswersFolder, type CommitContext } from './context.ts';
import { askMessageWriter, type WriterAnswer } from './message-writer.ts';

export interface CommitAgents {
  reviewers: readonly Reviewer[];
  simplifies: boolean;
  /** `relevance` runs the writer only if there is a ticket to compare the files with. */
  writer: 'message' | 'relevance' | null;
  /** Only those who need the ticket wait for it. */
  intent: () => Promise<ChangeIntent>;
}

export interface CommitAgentAnswers {
  /** The reviewers that ran. */
  reviewers: Reviewer[];
  reports: ReviewerReport[];
  edits: ProposedEdit[];
  writing: WriterAnswer | null;
  leftOut: string[];
}

/** Runs every agent at once on one diff. Throws if a reviewer gives no answer. */
export function runCommitAgents(
  session: CommitContext,
  diff: Diff,
  crew: CommitAgents,
): Promise<CommitAgentAnswers> {
  return withPanel(session, diff, async (panel) => {
    const others = crew.reviewers.filter(({ name }) => name !== INTENT_REVIEWER);
    const checker = crew.reviewers.filter(({ name }) => name === INTENT_REVIEWER);
    const intent = checker.length > 0 || crew.writer !== null ? crew.intent() : null;
    const [general, ofIntent, edits, writing] = await Promise.all([
      runReviewers(panel, others),
      intent?.then(({ context }) => (context.length > 0 ? runReviewers(panel, checker, { context }) : null)),
      crew.simplifies ? proposeEdits(panel) : [],
      intent?.then((known) => (needsWriter(crew, known) ? askMessageWriter(panel, known) : null)) ?? null,
    ]);
    if (checker.length > 0 && !ofIntent) {
      session.project.ui.warn('The ticket could not be read, so the change was not checked against it.');
    }
    const reviews = combineReviewerResults(ofIntent ? [general, ofIntent] : [general]);
    throwUnlessAllAnswered(reviews);
    const reviewers = ofIntent ? [...crew.reviewers] : others;
    return { reviewers, reports: reviews.reports, edits, writing, leftOut: panel.briefing.leftOut };
  });
}

function needsWriter({ writer }: CommitAgents, { title }: ChangeIntent): boolean {
  return writer === 'message' || (writer === 'relevance' && title !== null);
}

/** The agents read files too, and those have to be the ones that will be committed. */
async function withPanel<T>(
  session: CommitContext,
  diff: Diff,
  work: (panel: ReviewPanel) => Promise<T>,
): Promise<T> {
  const { project, place } = session;
  const onCost = (costUsd: number): Promise<unknown> => {
    session.costUsd += costUsd;
    return addAgentCost(project.repo, place.branch, costUsd);
  };
  const secrets = findSecrets(diff.files).map(({ path }) => path);
  const inCheckout = (cwd: string): Promise<T> =>
    withDiffBriefing(diff.files, secrets, (briefing) =>
      work({ project, cwd, briefing, onCost, answerCache: commitAnswersFolder(session) }),
    );
  const isOnDisk = (await treeOfFiles(place.path)) === diff.to;
  return isOnDisk
    ? inCheckout(place.path)
    : withScratchCheckout(project.repo, place.path, diff.to, inCheckout);
}
