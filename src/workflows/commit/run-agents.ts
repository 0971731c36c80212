import type { Diff } from '../../git/diff.ts';
import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import type { Panel } from '../../core/review/panel.ts';
import { combine, runReviewers, throwUnlessAllAnswered } from '../../core/review/run-reviewers.ts';
import type { Report } from '../../core/review/findings.ts';
import { INTENT_REVIEWER, type Reviewer } from '../../core/review/reviewers.ts';
import { proposeEdits, type Edit } from '../../core/review/simplifiers.ts';
import { addCost } from '../../core/agents/task.ts';
import type { Intent } from './intent.ts';
import { findSecrets } from './secret-scan.ts';
import { answersFolder, type Session } from './context.ts';
import { consultWriter, type Writing } from './message-writer.ts';

export interface Crew {
  reviewers: readonly Reviewer[];
  simplifies: boolean;
  /** `relevance` runs the writer only if there is a ticket to compare the files with. */
  writer: 'message' | 'relevance' | null;
  /** Only those who need the ticket wait for it. */
  intent: () => Promise<Intent>;
}

export interface Opinions {
  /** The reviewers that ran. */
  reviewers: Reviewer[];
  reports: Report[];
  edits: Edit[];
  writing: Writing | null;
  leftOut: string[];
}

/** Runs every agent at once on one diff. Throws if a reviewer gives no answer. */
export function gatherOpinions(session: Session, diff: Diff, crew: Crew): Promise<Opinions> {
  return withPanel(session, diff, async (panel) => {
    const others = crew.reviewers.filter(({ name }) => name !== INTENT_REVIEWER);
    const checker = crew.reviewers.filter(({ name }) => name === INTENT_REVIEWER);
    const intent = checker.length > 0 || crew.writer !== null ? crew.intent() : null;
    const [general, ofIntent, edits, writing] = await Promise.all([
      runReviewers(panel, others),
      intent?.then(({ context }) => (context.length > 0 ? runReviewers(panel, checker, { context }) : null)),
      crew.simplifies ? proposeEdits(panel) : [],
      intent?.then((known) => (needsWriter(crew, known) ? consultWriter(panel, known) : null)) ?? null,
    ]);
    if (checker.length > 0 && !ofIntent) {
      session.project.ui.warn('The ticket could not be read, so the change was not checked against it.');
    }
    const reviews = combine(ofIntent ? [general, ofIntent] : [general]);
    throwUnlessAllAnswered(reviews);
    const reviewers = ofIntent ? [...crew.reviewers] : others;
    return { reviewers, reports: reviews.reports, edits, writing, leftOut: panel.briefing.leftOut };
  });
}

function needsWriter({ writer }: Crew, { title }: Intent): boolean {
  return writer === 'message' || (writer === 'relevance' && title !== null);
}

/** The agents read files too, and those have to be the ones that will be committed. */
async function withPanel<T>(session: Session, diff: Diff, work: (panel: Panel) => Promise<T>): Promise<T> {
  const { project, place } = session;
  const onCost = (costUsd: number): Promise<unknown> => {
    session.costUsd += costUsd;
    return addCost(project.repo, place.branch, costUsd);
  };
  const secrets = findSecrets(diff.files).map(({ path }) => path);
  const inCheckout = (cwd: string): Promise<T> =>
    withDiffBriefing(diff.files, secrets, (briefing) =>
      work({ project, cwd, briefing, onCost, memory: answersFolder(session) }),
    );
  const isOnDisk = (await treeOfFiles(place.path)) === diff.to;
  return isOnDisk
    ? inCheckout(place.path)
    : withScratchCheckout(project.repo, place.path, diff.to, inCheckout);
}
