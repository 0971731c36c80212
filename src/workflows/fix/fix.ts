import { currentBranch } from '../../git/refs.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { withLock } from '../../system/lock.ts';
import { settleAll } from '../../system/settle-all.ts';
import { plural } from '../../system/text.ts';
import { requireAgent } from '../../core/agents/require-agent.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { ForgeThread } from '../../core/contracts/forge-discussions.ts';
import type { Project } from '../../core/project/project.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/temporary.ts';
import {
  fetchPullRequestDiff,
  findPullRequestTarget,
  pullRequestTargetOfBranch,
  type PullRequestTarget,
} from '../../core/review/pull-request.ts';
import { threadTranscript } from '../../core/review/threads.ts';
import { deleteFixBranch, resumeFixState } from './fix-branch.ts';
import { chooseFixes, matchesApplyFlag } from './choose-fixes.ts';
import { pushFixes, isOnPullRequest } from './push-fixes.ts';
import { applyAndVerify, MAX_REWORKS } from './apply-and-verify.ts';
import { planFix } from './plan.ts';
import { replyToThreads, resolveEarlierFixes, type ThreadReplyResult } from './reply-to-threads.ts';
import { buildFixResult, type FixResult } from './result.ts';
import { fixCommandLine, type FixOptions, type FixContext } from './context.ts';
import { chooseThreads, threadsAwaitingFix, shortThreadId } from './choose-threads.ts';
import { triageThreads, type TriagedThread } from './triage-threads.ts';
import { deleteFixStateAndAnswers, committedFixes, type FixState } from '../../core/unfinished/fix-state.ts';

/** `show` gets the triage before anything is asked or changed. */
export async function fixPullRequest(
  project: Project,
  options: FixOptions,
  show: (threads: readonly TriagedThread[]) => void = () => undefined,
): Promise<FixResult | { steps: StepReport[] }> {
  if (options.tests?.some((command) => command.trim() === ''))
    throw badUsage('bad_usage', '--test is empty.');
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const target = await findTarget(project, options.target);
  if (project.dryRun) return { steps: await planFix(project, target, options) };

  const { forge, request, label } = target;
  const run = async (): Promise<FixResult> => {
    const [change, threads] = await settleAll([
      fetchPullRequestDiff(project, target),
      project.ui.track('Read the threads', () => forge.threads.list(request.number)),
    ]);
    return fixThreads({ ...change, project, options, threads, costUsd: 0 }, show);
  };
  return withLock(lockPath(project.repo, `fix ${request.number}`), run, {
    waitMs: 0,
    activity: `fixing ${label}`,
  });
}

async function findTarget(project: Project, target?: string): Promise<PullRequestTarget> {
  const branch = target === undefined ? await currentBranch(project.cwd) : null;
  return (
    (branch === null ? null : await pullRequestTargetOfBranch(project, branch)) ??
    findPullRequestTarget(project, target)
  );
}

async function fixThreads(
  session: FixContext,
  show: (threads: readonly TriagedThread[]) => void,
): Promise<FixResult> {
  if (session.options.fresh) await deleteFixStateAndAnswers(session);
  const open = threadsAwaitingFix(session.threads);
  const earlier = await resumeFixState(session);
  if (earlier !== null) announceResumption(session, earlier);
  const threads = earlier === null ? await triageSome(session, open) : [];
  if (threads.length > 0) show(threads);

  const start =
    earlier ?? newFixState(session, threads.length > 0 ? await chooseFixes(session, threads) : []);
  const { work, replies } = start === null ? { work: null, replies: [] } : await carryOut(session, start);
  const resolved = await resolveEarlierFixes(session, replies);
  return buildFixResult(session, work, {
    unresolved: open.length,
    threads,
    replies: [...replies, ...resolved],
  });
}

async function triageSome(session: FixContext, open: readonly ForgeThread[]): Promise<TriagedThread[]> {
  const { project, options } = session;
  const chosen = open.length === 0 ? [] : await chooseThreads(project.ui, open, options.threads);
  if (chosen.length === 0) return [];
  if (chosen.length < open.length) {
    const hint = `To take them all: ${fixCommandLine(session, '--threads all')}`;
    project.ui.warn(`This run leaves out ${plural(open.length - chosen.length, 'unresolved thread')}.`, hint);
  }
  await requireAgent(project);
  return triageThreads(session, chosen);
}

async function carryOut(
  session: FixContext,
  start: FixState,
): Promise<{ work: FixState; replies: ThreadReplyResult[] }> {
  const isSent =
    start.delivery !== null || (start.tip !== start.base && (await isOnPullRequest(session, start)));
  const checked = isSent ? start : await applyAndVerify(session, start);
  const work = committedFixes(checked).length > 0 ? await pushFixes(session, checked) : checked;
  if (work.delivery === null) return { work, replies: [] };

  const replies = await replyToThreads(session, work);
  if (replies.some(({ error }) => error !== null)) return { work, replies };
  const branch = work.delivery.separateRequest === null ? await deleteFixBranch(session, work) : work.branch;
  await deleteFixStateAndAnswers(session);
  return { work: { ...work, branch }, replies };
}

function newFixState(
  { request, options, threads }: FixContext,
  chosen: readonly TriagedThread[],
): FixState | null {
  const fixes = chosen.map(({ id, place, title, verdict, fix: proposal }): FixState['fixes'][number] => {
    const transcript = threads
      .filter((thread) => shortThreadId(thread) === id)
      .map(threadTranscript)
      .join('\n');
    return {
      id,
      place,
      title,
      proposal,
      valid: verdict === 'VALID',
      transcript,
      status: 'pending',
      note: '',
      commits: [],
    };
  });
  if (fixes.length === 0) return null;
  const place = { base: request.head, tip: request.head, branch: null, moving: false };
  return {
    ...place,
    fixes,
    perFix: options.perFix ?? false,
    tests: options.tests ?? null,
    reworksLeft: MAX_REWORKS,
    check: null,
    delivery: null,
  };
}

function announceResumption(session: FixContext, { fixes, branch }: FixState): void {
  const waiting = `${plural(fixes.length, 'fix', 'fixes')} from an earlier run, on ${branch ?? ''}`;
  const anew = fixCommandLine(session, '--fresh');
  if (!matchesApplyFlag(fixes, session.options.apply)) {
    throw refused('fixes_waiting', `${session.label} has ${waiting}.`, {
      hint: `Leave out --apply to go on with them, or start over: ${anew}`,
    });
  }
  session.project.ui.note(`Going on with ${waiting}. To start over: ${anew}`);
}
