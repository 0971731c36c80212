import { readDiff, type Diff } from '../../../git/diff.ts';
import { refuseDecryptedFiles } from '../../../git/git-crypt.ts';
import { failed } from '../../../system/errors.ts';
import { truncateList, plural } from '../../../system/text.ts';
import type { FinishCheckName } from '../../../core/settings/schema/workflow.ts';
import { isConventional } from '../../../core/versioning/commit-message.ts';
import { openTasks, PLAN_FILE, readPlan } from '../../../core/agents/plan.ts';
import { forkCommit, listOwnCommits } from '../own-changes.ts';
import { isForkPullRequest, warnBeforeMerge, type FinishContext } from '../finish-context.ts';
import { findConflictMarkers, findDebugLeftovers } from './added-lines.ts';
import { requestedChangeProblems, unresolvedThreadProblems } from './review-feedback.ts';
import {
  describePreMergeProblem,
  promptToFixProblems,
  quoteInProblem,
  type PreMergeProblem,
} from './problem.ts';

type PreMergeCheck = (session: FinishContext, diff: Diff) => PreMergeProblem[] | Promise<PreMergeProblem[]>;

const CHECKS: Record<FinishCheckName, PreMergeCheck> = {
  commit_messages: unconventionalMessages,
  debug_leftovers: (_, { files }) => findDebugLeftovers(files),
  conflict_markers: (_, { files }) => findConflictMarkers(files),
  plan_tasks: untickedTasks,
  threads: ({ forge, request }) => (forge && request ? unresolvedThreadProblems(forge, request.number) : []),
  changes_requested: ({ forge, request }) =>
    forge && request ? requestedChangeProblems(forge, request.number) : [],
  review: async (session, diff) => (await import('./agent-review.ts')).agentReviewProblems(session, diff),
};

/** Step 2. Throws `blocked`, having shown a prompt that would mend it. */
export async function runPreMergeChecks(session: FinishContext, { review = false } = {}): Promise<void> {
  const { project, job, head, tip } = session;
  const levels = project.settings.workflow.finish.checks;
  const cwd = project.repo.commonDir;
  const fork = (await forkCommit(session)) ?? tip;
  const diff = await readDiff(cwd, fork, head);
  if (job.path !== null && !isForkPullRequest(session))
    await refuseDecryptedFiles(project.repo, job.path, diff);
  const names = (Object.keys(CHECKS) as FinishCheckName[]).filter(
    (name) => levels[name] !== 'off' && (review || name !== 'review'),
  );
  const problems = (await Promise.all(names.map(async (name) => CHECKS[name](session, diff)))).flat();

  const blocks = ({ check, minor }: PreMergeProblem): boolean => levels[check] === 'block' && !minor;
  const [blocking, others] = [problems.filter(blocks), problems.filter((problem) => !blocks(problem))];
  if (blocking.length === 0) {
    for (const line of truncateList(others.map(describePreMergeProblem))) warnBeforeMerge(session, line);
    return;
  }
  const prompt = promptToFixProblems([...blocking, ...others]);
  project.ui.show(prompt);
  throw failed('blocked', `${job.branch} is not ready to merge: ${plural(blocking.length, 'problem')}.`, {
    details: truncateList(blocking.map(describePreMergeProblem)),
    hint: 'Mend them, or paste the prompt above into your agent. Then run the same command again.',
    data: {
      fixPrompt: prompt,
      problems: blocking.map(({ check, file, line, message }) => ({ check, file, line, message })),
    },
  });
}

async function unconventionalMessages(session: FinishContext): Promise<PreMergeProblem[]> {
  return (await listOwnCommits(session))
    .filter(({ subject }) => !isConventional(subject) && !subject.startsWith('Revert "'))
    .map(({ id, subject }) => ({
      check: 'commit_messages',
      file: null,
      line: null,
      message: `commit ${id.slice(0, 7)} has no conventional message: ${quoteInProblem(subject)}`,
    }));
}

async function untickedTasks({ job: { path } }: FinishContext): Promise<PreMergeProblem[]> {
  return openTasks(path === null ? null : await readPlan(path)).map(({ line, text }) => ({
    check: 'plan_tasks',
    file: PLAN_FILE,
    line,
    message: `an unticked task: ${quoteInProblem(text)}`,
  }));
}
