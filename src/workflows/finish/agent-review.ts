import { addAgentCost, readTask } from '../../core/agents/index.ts';
import type { AgentTokens } from '../../core/contracts/index.ts';
import {
  acceptedFindingsOf,
  addBranchReview,
  chooseReviewers,
  describeFilteredFinding,
  describeMove,
  describeOtherReports,
  describeUnreadFile,
  filterAndMergeReports,
  findingLocation,
  INTENT_REVIEWER,
  listUnreadFiles,
  loadReviewers,
  readIntent,
  readReviewOverrides,
  runReviewers,
  throwUnlessAllAnswered,
  withDiffBriefing,
  withoutDeniedContent,
  type ReviewerResults,
} from '../../core/review/index.ts';
import { branchDataPath } from '../../core/storage/index.ts';
import type { Diff } from '../../git/diff.ts';
import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { isMadeWithWtx, publishPullRequest } from '../open-pull-request/open-pull-request.ts';
import type { FinishContext, PreMergeProblem } from './finish-context.ts';
import { listOwnCommits } from './own-changes.ts';

/** For `--review`: runs the reviewers of `commit` on the whole branch. One that gives no answer fails the run. */
export async function agentReviewProblems(context: FinishContext, diff: Diff): Promise<PreMergeProblem[]> {
  const { project, journal, head } = context;
  const { repo } = project;
  const ownPath = context.start.foreign ? null : journal.path;
  const shown = await withoutDeniedContent(project, diff, ownPath ?? undefined);
  const reviews = await (journal.path === null
    ? withScratchCheckout(repo, repo.mainPath, head, (path) => reviewBranch(context, path, shown))
    : reviewBranch(context, journal.path, shown));
  throwUnlessAllAnswered(reviews);
  const overrides = await readReviewOverrides(project);
  const { findings, filtered } = await filterAndMergeReports(repo.commonDir, diff, reviews.reports, {
    overrides,
  });
  // These are no problems to fix, so they go past the list of problems, and its limit.
  for (const found of filtered) context.warn(`Not counted: ${describeFilteredFinding(found)}`);
  const unread = listUnreadFiles(shown.files);
  for (const file of unread) context.warn(`No reviewer read ${describeUnreadFile(file)}.`);
  const blocks =
    project.settings.workflow.finish.checks.review === 'block' &&
    findings.some(({ severity }) => severity === 'critical');
  if (!blocks) await listInDescription(context, { findings, filtered, unread });
  return findings.map((found) => {
    const { file, line, severity, title, fix } = found;
    const place = file === null && found.reportedAt !== undefined ? `${findingLocation(found)}: ` : '';
    const also = describeOtherReports(found).map((other) => `Also: ${other}`);
    const message = [`${place}${severity}: ${title}`, fix && `Fix: ${fix}`, ...also, describeMove(found)]
      .filter(Boolean)
      .join(' ');
    return { file, line, message, minor: severity !== 'critical' };
  });
}

/** What the branch is merged in spite of belongs in its description, unless that is someone else's. */
async function listInDescription(
  context: FinishContext,
  review: Parameters<typeof acceptedFindingsOf>[0],
): Promise<void> {
  const { project, journal, pullRequest, head } = context;
  const { branch, path, ticket, target } = journal;
  if (pullRequest === null || context.isFork || project.dryRun) return;
  if (!(await isMadeWithWtx(project, pullRequest))) return;
  const reviewed = (await listOwnCommits(context)).map(({ id }) => id);
  await addBranchReview(project.repo, branch, head, { reviewed, findings: acceptedFindingsOf(review) });
  await publishPullRequest(project, { branch, path, ticket, base: target });
}

async function reviewBranch(context: FinishContext, cwd: string, { files }: Diff): Promise<ReviewerResults> {
  const { project, journal } = context;
  const { repo, settings } = project;
  const { foreign } = context.start;
  const task = context.isFork ? null : await readTask(repo, journal.branch);
  const sources = { ticketId: journal.ticket, storedTitle: task?.title, worktreePath: foreign ? null : cwd };
  const [all, { background: intent, leftOut }] = await Promise.all([
    loadReviewers(project),
    readIntent(project, sources),
  ]);
  for (const what of leftOut) context.warn(`The reviewers were not shown ${what}.`);
  const asks = settings.workflow.finish.directives.map((line) => `The project also asks of you: ${line}`);
  const usable = all.filter(({ name }) => intent.length > 0 || name !== INTENT_REVIEWER);
  const reviewers = chooseReviewers(usable, 'FULL', files);
  // A fork's branch name may be that of an unrelated branch here.
  const answerCache = context.isFork ? undefined : branchDataPath(repo, journal.branch, 'finish-review');
  const onCost = async (usd: number, tokens?: AgentTokens): Promise<unknown> =>
    answerCache && addAgentCost(repo, journal.branch, usd, tokens);
  const worktree = context.isFork ? null : { path: journal.path ?? '', branch: journal.branch };
  const extras = { context: [...asks, ...intent] };
  return withDiffBriefing(project.repo, files, (briefing) =>
    runReviewers({ project, worktree, cwd, briefing, foreign, answerCache, onCost }, reviewers, extras),
  );
}
