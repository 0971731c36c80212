import { planProgress, postClosingMessage, postTicks, readPlan, readTask } from '../../core/agents/index.ts';
import type { WantedState } from '../../core/contracts/index.ts';
import { withoutLocalPaths } from '../../core/forge/index.ts';
import type { Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  acceptedFindingsOf,
  describeAcceptedFinding,
  describeReviewForReaders,
  globMatcher,
} from '../../core/review/index.ts';
import { writeToTicket } from '../../core/tickets/index.ts';
import type { UndeliveredCommit } from '../../core/unfinished/index.ts';
import { pathsInDiff, type FileDiff } from '../../git/diff.ts';
import { singleLine } from '../../system/text.ts';
import type { CommitContext, CommitWorktree } from './context.ts';

const DEFAULT_LABELS: Readonly<Record<string, readonly string[]>> = {
  frontend: ['*.{tsx,jsx,vue,svelte,astro,html,css,scss,sass,less}', '{frontend,components}'],
  backend: ['{backend,server,api,routes,controllers,handlers,services}', '{route,server,middleware}.*'],
  database: ['*.{sql,prisma}', '{db,database,migrations,prisma,drizzle}'],
};

export function updateTicketStep(context: CommitContext): Step {
  const { worktree, journal } = context;
  return {
    name: 'ticket',
    title: `Update ${worktree.ticket ?? 'the ticket'}`,
    isDone: () =>
      !(context.assumesCommit && worktree.ticket) &&
      journal.entries.made.every(({ ticket }) => ticket === null),
    run: async () => {
      for (const made of journal.entries.made) await postProgress(context, made);
    },
  };
}

export function labelsForFiles({ settings }: Project, files: readonly FileDiff[]): string[] {
  const { labels } = settings.workflow;
  if (!labels.auto_detect) return [];
  const paths = pathsInDiff(files);
  return Object.entries(labels.paths ?? DEFAULT_LABELS)
    .filter(([, globs]) => paths.some(globMatcher(globs)))
    .map(([label]) => label);
}

/** Sets the ticket's state and labels, and adds a comment under the plan, all in one delivery. */
async function postProgress(context: CommitContext, made: UndeliveredCommit): Promise<void> {
  const { project, worktree, delivery } = context;
  const { ticket } = made;
  if (ticket === null) return;
  // An agent that is still open, or that `start` did not run, has had neither posted.
  if (ticket === worktree.ticket) {
    await postTicks({ project, worktree: { ...worktree, ticket } });
    await postClosingMessage(project, { ...worktree, ticket });
  }
  const learned = made.learned ?? context.options.learned ?? null;
  const comment = await progressComment(worktree, { ...made, learned });
  const body = withoutLocalPaths(comment, [worktree.path, project.repo.mainPath]);
  const task = await readTask(project.repo, worktree.branch);
  const { skipped, rejected, waiting } = await writeToTicket(project, ticket, {
    change: { state: stateAfterCommit(context), addLabelsIfKnown: made.labels },
    comments: [{ id: made.commentId, body, parentId: task?.planCommentId ?? undefined }],
    links: context.link && ticket === worktree.ticket ? [context.link] : [],
  });
  if (skipped) delivery.ticketUpdate = 'unknown_ticket';
  else delivery.ticketUpdate = rejected > 0 ? 'rejected' : waiting > 0 ? 'waiting' : 'updated';
}

function stateAfterCommit({ project, worktree }: CommitContext): WantedState | undefined {
  const name = project.settings.workflow.ship.linear_status;
  if (name !== null) return { name };
  return worktree.isMainline ? { type: 'completed' } : undefined;
}

async function progressComment(worktree: CommitWorktree, made: UndeliveredCommit): Promise<string> {
  const { path, branch, shipping } = worktree;
  const plan = await readPlan(path);
  const tasks = plan && planProgress(plan);
  const learned = made.learned?.trim() ?? '';
  return [
    '## Progress',
    '',
    `\`${made.commit.slice(0, 7)}\` ${singleLine(made.subject)}`,
    '',
    `- Branch: \`${branch}\`, ${shipping.remote === null ? 'not pushed' : `pushed to ${shipping.remote}`}`,
    `- Review: ${describeReviewForReaders(made.review)}`,
    ...acceptedFindingsOf(made.review).map((found) => describeAcceptedFinding(found).replace(/^/gm, '  ')),
    ...(tasks?.total ? [`- Plan: ${tasks.done} of ${tasks.total} tasks done`] : []),
    ...(learned === '' ? [] : ['', '### Learned', '', learned]),
  ].join('\n');
}
