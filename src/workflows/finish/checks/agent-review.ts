import type { Diff } from '../../../git/diff.ts';
import { withScratchCheckout } from '../../../git/scratch-checkout.ts';
import { branchDataPath } from '../../../core/storage/data-paths.ts';
import { withDiffBriefing } from '../../../core/review/diff-briefing.ts';
import { readReviewOverrides } from '../../../core/review/overrides.ts';
import {
  filterAndMergeReports,
  runReviewers,
  throwUnlessAllAnswered,
  type ReviewerResults,
} from '../../../core/review/run-reviewers.ts';
import { chooseReviewers, INTENT_REVIEWER, loadReviewers } from '../../../core/review/reviewers.ts';
import { tryReadTicket } from '../../../core/tickets/read-and-write.ts';
import { fenceUntrusted } from '../../../core/agents/untrusted-text.ts';
import { findSecrets } from '../../commit/secret-scan.ts';
import { readPlan } from '../../../core/agents/plan.ts';
import { addAgentCost } from '../../../core/agents/task.ts';
import { isForkPullRequest, type FinishContext } from '../finish-context.ts';
import type { PreMergeProblem } from './problem.ts';

/** `--review`: the reviewers of `commit`, on the whole branch. One that gives no answer fails the run. */
export async function agentReviewProblems(session: FinishContext, diff: Diff): Promise<PreMergeProblem[]> {
  const { project, job, head } = session;
  const { repo } = project;
  const reviews = await (job.path === null
    ? withScratchCheckout(repo, repo.mainPath, head, (path) => reviewBranch(session, path, diff))
    : reviewBranch(session, job.path, diff));
  throwUnlessAllAnswered(reviews);
  const { findings } = await filterAndMergeReports(repo.commonDir, diff, reviews.reports, {
    overrides: await readReviewOverrides(project),
  });
  return findings.map(({ file, line, severity, title, fix }) => ({
    check: 'review',
    file,
    line,
    minor: severity !== 'critical',
    message: `${severity}: ${title}${fix === '' ? '' : ` Fix: ${fix}`}`,
  }));
}

async function reviewBranch(session: FinishContext, cwd: string, { files }: Diff): Promise<ReviewerResults> {
  const { project, job, foreign } = session;
  const { repo, settings } = project;
  const [all, ticket, plan] = await Promise.all([
    loadReviewers(project),
    job.ticket === null ? null : tryReadTicket(project, job.ticket),
    foreign ? null : readPlan(cwd),
  ]);
  const intent = [
    ...(ticket ? [fenceUntrusted('ticket', `${ticket.title}\n\n${ticket.description}`)] : []),
    ...(plan ? [fenceUntrusted('plan', plan.markdown)] : []),
  ];
  const directives = settings.workflow.finish.directives.map(
    (line) => `The project also asks of you: ${line}`,
  );
  const able = all.filter(({ name }) => intent.length > 0 || name !== INTENT_REVIEWER);
  const withheld = findSecrets(files).map(({ path }) => path);
  // A fork's branch name may be that of an unrelated branch here.
  const memory = isForkPullRequest(session) ? undefined : branchDataPath(repo, job.branch, 'finish-review');
  const onCost = async (costUsd: number): Promise<unknown> =>
    memory && addAgentCost(repo, job.branch, costUsd);
  return withDiffBriefing(files, withheld, (briefing) =>
    runReviewers(
      { project, cwd, briefing, foreign, answerCache: memory, onCost },
      chooseReviewers(able, 'FULL', files),
      {
        context: [...directives, ...intent],
      },
    ),
  );
}
