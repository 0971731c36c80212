import { fenceUntrusted, openTasks, PLAN_FILE, readPlan, UNTRUSTED_NOTICE } from '../../core/agents/index.ts';
import type { FinishCheckName } from '../../core/settings/index.ts';
import { isConventional } from '../../core/versioning/index.ts';
import { addedLines, listUnread, readDiff, type Diff, type FileDiff } from '../../git/diff.ts';
import { refuseDecryptedFiles } from '../../git/git-crypt.ts';
import { failed } from '../../system/errors.ts';
import { plural, shorten, singleLine, truncateList } from '../../system/text.ts';
import type { FinishContext, FinishStep, PreMergeProblem } from './finish-context.ts';
import { findDebugLeftovers, findStrayPrints, findTodoComments, type Leftover } from './leftovers.ts';
import { forkCommit, listOwnCommits } from './own-changes.ts';

type Check = (context: FinishContext, diff: Diff) => PreMergeProblem[] | Promise<PreMergeProblem[]>;

const CHECKS: Record<FinishCheckName, Check> = {
  commit_messages: findUnconventionalMessages,
  debug_leftovers: async ({ gitDir }, { files }) => [
    ...findDebugLeftovers(files).map(asProblem('a debugging leftover')),
    // Printing may be meant, so it never blocks.
    ...(await findStrayPrints(gitDir, files)).map(asProblem('a print call', { minor: true })),
  ],
  todo_comments: ({ journal }, { files }) =>
    findTodoComments(files, journal.ticket).map(asProblem('a comment about unfinished work')),
  conflict_markers: (_, { files }) => findConflictMarkers(files),
  plan_tasks: findUntickedTasks,
  threads: findUnresolvedThreads,
  changes_requested: findRequestedChanges,
  review: async (context, diff) => (await import('./agent-review.ts')).agentReviewProblems(context, diff),
};

/** `=======` is left out: it also underlines a heading, and never comes alone. */
const CONFLICT_MARKER = /^(<{7}|>{7}|\|{7})( |\r?$)/;

const LONGEST_QUOTE = 300;
const IN_NO_FILE = { file: null, line: null };

export const checkWorkStep: FinishStep = (context) => ({
  name: 'checks',
  title: 'Check the work',
  run: () => runPreMergeChecks(context, context.options),
});

/** Throws `blocked`, after showing a prompt with which an agent could fix the problems. */
export async function runPreMergeChecks(context: FinishContext, { review = false } = {}): Promise<void> {
  const { project, journal } = context;
  const levels = project.settings.workflow.finish.checks;
  const diff = await readDiff(context.gitDir, await forkCommit(context), context.head);
  if (journal.path !== null && !context.isFork) await refuseDecryptedFiles(project.repo, journal.path, diff);
  const unread = diff.files.filter((file) => file.unread && file.status !== 'deleted');
  if (unread.length > 0) context.warn(singleLine(`The checks could not read: ${listUnread(unread)}`));
  const runs = (Object.keys(CHECKS) as FinishCheckName[])
    .filter((check) => levels[check] !== 'off' && (review || check !== 'review'))
    .map(async (check) => (await CHECKS[check](context, diff)).map((problem) => ({ check, ...problem })));
  const problems = (await Promise.all(runs)).flat();

  const blocking = problems.filter(({ check, minor }) => levels[check] === 'block' && !minor);
  const others = problems.filter((problem) => !blocking.includes(problem));
  if (blocking.length === 0) {
    // The reviewers' findings are never cut short: no other command would list them again.
    const found = others.filter(({ check }) => check === 'review').map(describePreMergeProblem);
    const rest = others.filter(({ check }) => check !== 'review').map(describePreMergeProblem);
    for (const line of [...truncateList(rest), ...found]) context.warn(line);
    return;
  }
  const fixPrompt = promptToFix([...blocking, ...others]);
  const reported = blocking.map(({ check, file, line, message }) => ({ check, file, line, message }));
  project.ui.show(fixPrompt);
  throw failed('blocked', `${journal.branch} is not ready to merge: ${plural(blocking.length, 'problem')}.`, {
    details: truncateList(blocking.map(describePreMergeProblem)),
    hint: hintForProblems(context, blocking),
    data: { fixPrompt, problems: reported },
  });
}

function hintForProblems(
  { forge, pullRequest }: FinishContext,
  problems: readonly { check: FinishCheckName }[],
): string {
  const byHand = 'Fix them, or paste the prompt above into your agent. Then run the same command again.';
  if (pullRequest === null || !problems.some(({ check }) => check === 'threads')) return byHand;
  const byFix = `${byHand}\nTo have the open threads fixed and answered: wt fix ${pullRequest.number}`;
  if (forge?.threads.canResolve !== false) return byFix;
  return `${byFix}\nwtx cannot resolve threads on ${forge.site.host}. Resolve the fixed ones at ${pullRequest.url}`;
}

export function describePreMergeProblem({ file, line, message }: PreMergeProblem): string {
  const place = file === null ? '' : `${file}${line === null ? '' : `:${line}`}: `;
  return singleLine(place + message);
}

export function findConflictMarkers(files: readonly FileDiff[]): PreMergeProblem[] {
  return files.flatMap((file) =>
    addedLines(file)
      .filter(({ text }) => CONFLICT_MARKER.test(text))
      .map(({ line }) => ({ file: file.path, line, message: 'a conflict marker' })),
  );
}

function asProblem(what: string, more: { minor?: boolean } = {}): (leftover: Leftover) => PreMergeProblem {
  return ({ file, line, text }) => ({ file, line, message: `${what}: ${quote(text)}`, ...more });
}

async function findUnconventionalMessages(context: FinishContext): Promise<PreMergeProblem[]> {
  return (await listOwnCommits(context))
    .filter(({ subject }) => !isConventional(subject) && !subject.startsWith('Revert "'))
    .map(({ id, subject }) => `commit ${id.slice(0, 7)} has no conventional message: ${quote(subject)}`)
    .map((message) => ({ ...IN_NO_FILE, message }));
}

async function findUntickedTasks({ journal: { path } }: FinishContext): Promise<PreMergeProblem[]> {
  const tasks = openTasks(path === null ? null : await readPlan(path));
  const file = PLAN_FILE;
  return tasks.map(({ line, text }) => ({ file, line, message: `an unticked task: ${quote(text)}` }));
}

async function findUnresolvedThreads({ forge, pullRequest }: FinishContext): Promise<PreMergeProblem[]> {
  const threads = forge && pullRequest ? await forge.threads.list(pullRequest.number) : [];
  return threads.flatMap(({ state, place, comments: [first] }) => {
    if (state !== 'unresolved' || first === undefined) return [];
    // wtx's own general comments, such as a review's summary, ask for nothing.
    if (place === null && first.mine && first.mark) return [];
    const message = `an unresolved thread by ${first.author}: ${quote(first.body)}`;
    return [{ file: place?.path ?? null, line: place?.line ?? null, message }];
  });
}

async function findRequestedChanges({ forge, pullRequest }: FinishContext): Promise<PreMergeProblem[]> {
  return (forge && pullRequest ? await forge.reviews.list(pullRequest.number) : [])
    .filter(({ verdict }) => verdict === 'changes_requested')
    .map(({ author, body }) => `${author} asked for changes${body.trim() === '' ? '' : `: ${quote(body)}`}`)
    .map((message) => ({ ...IN_NO_FILE, message }));
}

/** A prompt to paste into an agent. Reviewers' words and lines of code are fenced as data. */
function promptToFix(problems: readonly PreMergeProblem[]): string {
  return [
    'These problems keep this branch from being merged. Read each place, and fix the cause with the smallest change. ' +
      'If one is mistaken, say why and leave the code alone. Then run `wt commit`.',
    fenceUntrusted('problems', problems.map((problem) => `- ${describePreMergeProblem(problem)}`).join('\n')),
    UNTRUSTED_NOTICE,
  ].join('\n\n');
}

function quote(text: string): string {
  return `"${shorten(singleLine(text), LONGEST_QUOTE)}"`;
}
