import { settleAll } from '../../system/settle-all.ts';
import * as z from 'zod';
import { addAgentCost, readTask } from '../../core/agents/index.ts';
import {
  askPanelAgent,
  INTENT_REVIEWER,
  proposeEdits,
  readIntent,
  runReviewers,
  throwUnlessAllAnswered,
  withDiffBriefing,
  type ChangeIntent,
  type ProposedEdit,
  type Reviewer,
  type ReviewerReport,
  type ReviewerResults,
  type ReviewPanel,
} from '../../core/review/index.ts';
import { COMMIT_TYPES } from '../../core/versioning/index.ts';
import type { Diff } from '../../git/diff.ts';
import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { commitAnswersFolder, readTicketOnce, type CommitContext } from './context.ts';
import type { CommitPlan } from './plan-commit.ts';

const writerAnswer = z.object({
  type: z.enum(COMMIT_TYPES),
  scope: z.string().nullable().default(null).describe('One word for the area, only if one area stands out.'),
  summary: z.string().trim().min(1).describe('Imperative, lower case, no full stop, at most 60 characters.'),
  body: z.string().default('').describe('Why, wrapped at 72 columns. Empty if the summary says it all.'),
  unrelated: z
    .object({
      files: z.array(z.string()),
      topic: z.string().describe('What they are about, in two to four words.'),
    })
    .nullable()
    .default(null),
});

export type WriterAnswer = z.infer<typeof writerAnswer>;

const WRITER_TASK = `Write its conventional commit message. Say what changes for someone who uses or calls the code and, where the diff does not show it, why. Describe what the diff does, not what the ticket hopes for. Do not list files, name the ticket, or mention who or what wrote the change. The diff is enough: you need not open any file.

If there is a ticket, also name any changed files that plainly belong to a different piece of work. Tests, docs, settings, lock files and refactoring that serve the ticket are related, and so is any file you are unsure of. Usually \`unrelated\` is null.`;

interface Answers {
  /** The reviewers that ran. */
  reviewers: Reviewer[];
  reports: ReviewerReport[];
  edits: ProposedEdit[];
  written: WriterAnswer | null;
}

type Agents = Pick<CommitPlan, 'reviewers'> & Partial<Pick<CommitPlan, 'simplifies' | 'writer'>>;

/** Runs every agent at once on one diff. Throws if a reviewer gives no answer. */
export function runCommitAgents(context: CommitContext, diff: Diff, agents: Agents): Promise<Answers> {
  const { reviewers, simplifies, writer = null } = agents;
  const needsWriter = ({ title }: ChangeIntent): boolean =>
    writer === 'message' || (writer === 'relevance' && title !== null);
  const review = async (
    panel: ReviewPanel,
    { background, leftOut }: ChangeIntent,
  ): Promise<ReviewerResults & Pick<Answers, 'reviewers'>> => {
    const able = reviewers.filter(({ name }) => background.length > 0 || name !== INTENT_REVIEWER);
    if (able.length < reviewers.length)
      context.project.ui.warn('The ticket could not be read, so the change was not checked against it.');
    else if (reviewers.length > 0 && leftOut.length > 0)
      context.project.ui.warn(`The reviewers were not shown ${leftOut.join('; ')}.`);
    return { ...(await runReviewers(panel, able, { context: background })), reviewers: able };
  };
  return withPanel(context, diff, async (panel) => {
    // The simplifiers do not wait for the ticket.
    const intent = readChangeIntent(context);
    const [reviewed, edits, written] = await settleAll([
      intent.then((known) => review(panel, known)),
      simplifies ? proposeEdits(panel) : [],
      intent.then((known) => (needsWriter(known) ? askWriter(panel, known) : null)),
    ]);
    throwUnlessAllAnswered(reviewed);
    return { reviewers: reviewed.reviewers, reports: reviewed.reports, edits, written };
  });
}

/** Offline, the title stored by `start` stands in for the ticket. */
export async function readChangeIntent(context: CommitContext): Promise<ChangeIntent> {
  const { project, worktree, options } = context;
  const [ticket, task] = await Promise.all([
    readTicketOnce(context),
    options.ticket === undefined ? readTask(project.repo, worktree.branch) : null,
  ]);
  return readIntent(project, {
    ticketId: worktree.ticket,
    ticket,
    storedTitle: task?.title,
    worktreePath: worktree.path,
  });
}

/** One agent writes the message and looks for unrelated files. Neither is a check, so a failure only gives null. */
async function askWriter(panel: ReviewPanel, { background }: ChangeIntent): Promise<WriterAnswer | null> {
  const question = { title: 'commit message writer', role: 'writer', answer: writerAnswer } as const;
  const outcome = await askPanelAgent(panel, { ...question, instructions: [WRITER_TASK, ...background] });
  if (outcome.ok) return outcome.value;
  panel.project.ui.warn(`The commit message writer failed twice, because ${outcome.reason}`);
  return null;
}

type PanelWork = (panel: ReviewPanel) => Promise<Answers>;

/** The agents read files too, and those have to be the ones that will be committed. */
async function withPanel(context: CommitContext, diff: Diff, work: PanelWork): Promise<Answers> {
  const { project, worktree } = context;
  const onCost: ReviewPanel['onCost'] = (costUsd, tokens) => {
    context.costUsd += costUsd;
    return addAgentCost(project.repo, worktree.branch, costUsd, tokens);
  };
  const inCheckout = (cwd: string): Promise<Answers> =>
    withDiffBriefing(project.repo, diff.files, (briefing) =>
      work({ project, worktree, cwd, briefing, onCost, answerCache: commitAnswersFolder(context) }),
    );
  if ((await treeOfFiles(worktree.path)) === diff.to) return inCheckout(worktree.path);
  return withScratchCheckout(project.repo, worktree.path, diff.to, inCheckout);
}
