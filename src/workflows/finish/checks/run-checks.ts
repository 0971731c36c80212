import { readDiff, type Diff } from '../../../git/diff.ts';
import { refuseDecryptedFiles } from '../../../git/git-crypt.ts';
import { failed } from '../../../system/errors.ts';
import { firstOf, plural } from '../../../system/text.ts';
import type { CheckName } from '../../../core/settings/schema/finish.ts';
import { isConventional } from '../../../core/versioning/commit-message.ts';
import { openTasks, PLAN_FILE, readPlan } from '../../../core/agents/plan.ts';
import { forkCommit, ownCommits } from '../own-changes.ts';
import { isFork, warn, type Session } from '../finish-context.ts';
import { conflictMarkers, debugLeftovers } from './added-lines.ts';
import { requestedChanges, unresolvedThreads } from './review-feedback.ts';
import { describeProblem, fixPrompt, quote, type Problem } from './problem.ts';

type Check = (session: Session, diff: Diff) => Problem[] | Promise<Problem[]>;

const CHECKS: Record<CheckName, Check> = {
  commit_messages: unconventionalMessages,
  debug_leftovers: (_, { files }) => debugLeftovers(files),
  conflict_markers: (_, { files }) => conflictMarkers(files),
  plan_tasks: untickedTasks,
  threads: ({ forge, request }) => (forge && request ? unresolvedThreads(forge, request.number) : []),
  changes_requested: ({ forge, request }) =>
    forge && request ? requestedChanges(forge, request.number) : [],
  review: async (session, diff) => (await import('./agent-review.ts')).reviewFindings(session, diff),
};

/** Step 2. Throws `blocked`, having shown a prompt that would mend it. */
export async function inspectWork(session: Session, { review = false } = {}): Promise<void> {
  const { project, job, head, tip } = session;
  const levels = project.settings.workflow.finish.checks;
  const cwd = project.repo.commonDir;
  const fork = (await forkCommit(session)) ?? tip;
  const diff = await readDiff(cwd, fork, head);
  if (job.path !== null && !isFork(session)) await refuseDecryptedFiles(project.repo, job.path, diff);
  const names = (Object.keys(CHECKS) as CheckName[]).filter(
    (name) => levels[name] !== 'off' && (review || name !== 'review'),
  );
  const problems = (await Promise.all(names.map(async (name) => CHECKS[name](session, diff)))).flat();

  const blocks = ({ check, minor }: Problem): boolean => levels[check] === 'block' && !minor;
  const [blocking, others] = [problems.filter(blocks), problems.filter((problem) => !blocks(problem))];
  if (blocking.length === 0) {
    for (const line of firstOf(others.map(describeProblem))) warn(session, line);
    return;
  }
  const prompt = fixPrompt([...blocking, ...others]);
  project.ui.show(prompt);
  throw failed('blocked', `${job.branch} is not ready to merge: ${plural(blocking.length, 'problem')}.`, {
    details: firstOf(blocking.map(describeProblem)),
    hint: 'Mend them, or paste the prompt above into your agent. Then run the same command again.',
    data: {
      fixPrompt: prompt,
      problems: blocking.map(({ check, file, line, message }) => ({ check, file, line, message })),
    },
  });
}

async function unconventionalMessages(session: Session): Promise<Problem[]> {
  return (await ownCommits(session))
    .filter(({ subject }) => !isConventional(subject) && !subject.startsWith('Revert "'))
    .map(({ id, subject }) => ({
      check: 'commit_messages',
      file: null,
      line: null,
      message: `commit ${id.slice(0, 7)} has no conventional message: ${quote(subject)}`,
    }));
}

async function untickedTasks({ job: { path } }: Session): Promise<Problem[]> {
  return openTasks(path === null ? null : await readPlan(path)).map(({ line, text }) => ({
    check: 'plan_tasks',
    file: PLAN_FILE,
    line,
    message: `an unticked task: ${quote(text)}`,
  }));
}
