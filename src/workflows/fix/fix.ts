import { currentBranch } from '../../git/refs.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { withLock } from '../../system/lock.ts';
import { settleAll } from '../../system/settle-all.ts';
import { plural } from '../../system/text.ts';
import { requireAgent } from '../../core/agents/require-agent.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Thread } from '../../core/contracts/forge-discussions.ts';
import type { Project } from '../../core/project/project.ts';
import type { StepReport } from '../../core/operations/runner.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/temporary.ts';
import { fetchChange, namedRequest, requestOfBranch, type Hosted } from '../../core/review/pull-request.ts';
import { transcriptOf } from '../../core/review/threads.ts';
import { dropBranch, resumeWork } from './fix-branch.ts';
import { chooseFixes, fitsChoice } from './choose-fixes.ts';
import { deliver, isOnRequest } from './push-fixes.ts';
import { mend, MOST_REWORKS } from './apply-and-verify.ts';
import { planFix } from './plan.ts';
import { replyToThreads, resolveEarlierFixes, type ReplyResult } from './reply-to-threads.ts';
import { resultOf, type FixResult } from './result.ts';
import { commandFor, type FixOptions, type Session } from './context.ts';
import { chooseThreads, openThreads, shortId } from './choose-threads.ts';
import { triage, type Triaged } from './triage-threads.ts';
import { forgetEverything, madeFixes, type Work } from '../../core/unfinished/fix-state.ts';

/** `show` gets the triage before anything is asked or changed. */
export async function fixRequest(
  project: Project,
  options: FixOptions,
  show: (threads: readonly Triaged[]) => void = () => undefined,
): Promise<FixResult | { steps: StepReport[] }> {
  if (options.tests?.some((command) => command.trim() === ''))
    throw badUsage('bad_usage', '--test is empty.');
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const target = await findRequest(project, options.target);
  if (project.dryRun) return { steps: await planFix(project, target, options) };

  const { forge, request, label } = target;
  const run = async (): Promise<FixResult> => {
    const [change, threads] = await settleAll([
      fetchChange(project, target),
      project.ui.track('Read the threads', () => forge.threads.list(request.number)),
    ]);
    return fixThreads({ ...change, project, options, threads, costUsd: 0 }, show);
  };
  return withLock(lockPath(project.repo, `fix ${request.number}`), run, {
    waitMs: 0,
    activity: `fixing ${label}`,
  });
}

async function findRequest(project: Project, target?: string): Promise<Hosted> {
  const branch = target === undefined ? await currentBranch(project.cwd) : null;
  return (branch === null ? null : await requestOfBranch(project, branch)) ?? namedRequest(project, target);
}

async function fixThreads(session: Session, show: (threads: readonly Triaged[]) => void): Promise<FixResult> {
  if (session.options.fresh) await forgetEverything(session);
  const open = openThreads(session.threads);
  const earlier = await resumeWork(session);
  if (earlier !== null) announceResumption(session, earlier);
  const threads = earlier === null ? await triageSome(session, open) : [];
  if (threads.length > 0) show(threads);

  const start = earlier ?? newWork(session, threads.length > 0 ? await chooseFixes(session, threads) : []);
  const { work, replies } = start === null ? { work: null, replies: [] } : await carryOut(session, start);
  const resolved = await resolveEarlierFixes(session, replies);
  return resultOf(session, work, { unresolved: open.length, threads, replies: [...replies, ...resolved] });
}

async function triageSome(session: Session, open: readonly Thread[]): Promise<Triaged[]> {
  const { project, options } = session;
  const chosen = open.length === 0 ? [] : await chooseThreads(project.ui, open, options.threads);
  if (chosen.length === 0) return [];
  if (chosen.length < open.length) {
    const hint = `To take them all: ${commandFor(session, '--threads all')}`;
    project.ui.warn(`This run leaves out ${plural(open.length - chosen.length, 'unresolved thread')}.`, hint);
  }
  await requireAgent(project);
  return triage(session, chosen);
}

async function carryOut(session: Session, start: Work): Promise<{ work: Work; replies: ReplyResult[] }> {
  const isSent = start.delivery !== null || (start.tip !== start.base && (await isOnRequest(session, start)));
  const checked = isSent ? start : await mend(session, start);
  const work = madeFixes(checked).length > 0 ? await deliver(session, checked) : checked;
  if (work.delivery === null) return { work, replies: [] };

  const replies = await replyToThreads(session, work);
  if (replies.some(({ error }) => error !== null)) return { work, replies };
  const branch = work.delivery.separateRequest === null ? await dropBranch(session, work) : work.branch;
  await forgetEverything(session);
  return { work: { ...work, branch }, replies };
}

function newWork({ request, options, threads }: Session, chosen: readonly Triaged[]): Work | null {
  const fixes = chosen.map(({ id, place, title, verdict, fix: proposal }): Work['fixes'][number] => {
    const transcript = threads
      .filter((thread) => shortId(thread) === id)
      .map(transcriptOf)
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
    reworksLeft: MOST_REWORKS,
    check: null,
    delivery: null,
  };
}

function announceResumption(session: Session, { fixes, branch }: Work): void {
  const waiting = `${plural(fixes.length, 'fix', 'fixes')} from an earlier run, on ${branch ?? ''}`;
  const anew = commandFor(session, '--fresh');
  if (!fitsChoice(fixes, session.options.apply)) {
    throw refused('fixes_waiting', `${session.label} has ${waiting}.`, {
      hint: `Leave out --apply to go on with them, or start over: ${anew}`,
    });
  }
  session.project.ui.note(`Going on with ${waiting}. To start over: ${anew}`);
}
