import type { FinishJournal } from '../../core/branches/index.ts';
import type { CiCheck, CiStatus, Forge, PullRequest } from '../../core/contracts/index.ts';
import { readCi } from '../../core/forge/index.ts';
import { durationMs } from '../../core/settings/index.ts';
import type { Progress } from '../../core/ui/index.ts';
import { failed, isInterruption, messageOf, paused, type WtxError } from '../../system/errors.ts';
import { sleep } from '../../system/interruption.ts';
import { formatDuration, linesOf } from '../../system/text.ts';
import type { FinishContext, FinishStep } from './finish-context.ts';

type CiWatch = NonNullable<FinishJournal['ciWatch']>;

const POLL_MS = { first: 500, longest: 15_000 };
/** Checks appear over some seconds, so a quick bot can be green before a slower service has shown up. */
const SETTLE_MS = 20_000;
const MAX_LOGS = 3;

export const waitForCiStep: FinishStep = (context) => ({
  name: 'ci',
  title: context.options.skipCi ? 'Skip CI' : 'Wait for CI',
  applies: () => context.forge !== null,
  async run({ progress }) {
    const { forge, pullRequest, options } = context;
    if (forge === null || pullRequest === null) return;
    await (options.skipCi
      ? warnOfSkippedCi(context, forge, pullRequest)
      : waitForCi(context, forge, pullRequest, progress));
  },
});

/** After a wait for a person, in which a check may have failed late, or their approval may have started one. */
export async function waitForCiAgain(context: FinishContext): Promise<void> {
  const { project, forge, pullRequest, options } = context;
  if (forge === null || pullRequest === null || options.skipCi) return;
  await project.ui.track('Look at CI once more', (progress) =>
    waitForCi(context, forge, pullRequest, progress),
  );
}

/** Opening a pull request or ending its draft starts more checks, so a commit's older ones no longer show that CI has settled. */
export function restartCiWatch(context: FinishContext): Promise<void> {
  return context.save({ ciWatch: { head: context.head, since: new Date().toISOString(), restarted: true } });
}

/** Waits for CI on exactly the commit being finished, or until the pull request is no longer open. */
async function waitForCi(
  context: FinishContext,
  forge: Forge,
  pullRequest: PullRequest,
  progress: Progress,
): Promise<void> {
  const { project, options, head } = context;
  const { ci_timeout: timeout, ci_grace: grace } = project.settings.workflow.finish;
  const limit = options.wait === false ? 0 : durationMs(timeout);
  const deadline = Date.now() + limit;
  const watch = await noteFirstLook(context);
  for (let pause = POLL_MS.first; ; pause = Math.min(pause * 1.5, POLL_MS.longest)) {
    const askedAt = Date.now();
    const ci = await readCi(project, forge, head, pullRequest.number);
    const trustedAt = timeToTrust(ci, watch, durationMs(grace));
    if (askedAt >= trustedAt) {
      warnOfGaps(context, ci);
      return;
    }
    if (ci.state === 'passed') {
      progress('all passed, waiting a moment for any that start late');
      await sleep(Math.min(pause, Math.max(0, trustedAt - Date.now())));
      continue;
    }
    if ((await forge.requests.get(pullRequest.number)).state !== 'open') return;
    if (ci.state === 'failed') throw await ciFailure(forge, ci);
    if (Date.now() >= deadline) throw ciPause(context, pullRequest, ci, limit);
    progress(describeCi(context, ci));
    await sleep(Math.max(0, Math.min(pause, Math.min(deadline, trustedAt) - Date.now())));
  }
}

/** Stored, so that runs with `--no-wait` add up to the grace period. */
async function noteFirstLook(context: FinishContext): Promise<CiWatch> {
  const { head, journal } = context;
  if (journal.ciWatch?.head === head) return journal.ciWatch;
  const ciWatch = { head, since: new Date().toISOString() };
  await context.save({ ciWatch });
  return ciWatch;
}

/** From when on this answer can be taken as CI's last word. Infinity if something has failed or is still to come. */
function timeToTrust(
  { state, checks, missing = [], firstReportedAt }: CiStatus,
  { since, restarted }: CiWatch,
  graceMs: number,
): number {
  const watchedSince = Date.parse(since);
  if (state === 'failed' || state === 'pending' || missing.length > 0) return Infinity;
  if (state === 'not_started') return watchedSince + graceMs;
  if (state === 'no_ci' || firstReportedAt === undefined) return 0;
  // Checks that were all skipped may be those of a draft that someone has just ended.
  const settlingSince =
    restarted || checks.every(wasSkipped)
      ? watchedSince
      : Math.min(Date.parse(firstReportedAt), watchedSince);
  return settlingSince + Math.min(SETTLE_MS, graceMs);
}

function warnOfGaps(context: FinishContext, { state, checks, caveat }: CiStatus): void {
  if (state === 'no_ci') context.warn('The repository has no CI, so none has checked this commit.');
  if (state === 'not_started')
    context.warn('No check has started and none is expected, so CI has not checked this commit.');
  const [allowed, ignored] = ['allowed', 'ignored'].map((why) =>
    namesOf(checks.filter(({ excused }) => excused === why)),
  );
  if (allowed) context.warn(`CI passed, with failures that it allows: ${allowed}.`);
  if (ignored) context.warn(`These checks have not passed, and ignore_checks names them: ${ignored}.`);
  const skipped = checks.filter(wasSkipped);
  if (ignored && skipped.length > 0)
    context.warn(`These checks were skipped, perhaps because of that: ${namesOf(skipped)}.`);
  if (state === 'passed' && checks.every(wasSkipped))
    context.warn('Every check was skipped, so CI has not checked this commit.');
  if (caveat !== undefined) context.warn(caveat);
}

/** CI is read once, only to say what is being skipped. */
async function warnOfSkippedCi(context: FinishContext, forge: Forge, { number }: PullRequest): Promise<void> {
  try {
    const ci = await readCi(context.project, forge, context.head, number);
    const failures = namesOf(ci.checks.filter(({ state }) => state === 'failed'));
    if (ci.state === 'passed' || ci.state === 'no_ci') warnOfGaps(context, ci);
    else context.warn(`CI was skipped: ${failures ? `${failures} failed` : describeCi(context, ci)}.`);
  } catch (error) {
    if (isInterruption(error)) throw error;
    context.warn(`CI was skipped, and could not be read. ${messageOf(error)}`);
  }
}

function describeCi({ journal }: FinishContext, { checks, missing = [] }: CiStatus): string {
  const running = checks.filter(({ state }) => state === 'pending');
  const absent = missing.map(({ name, required }) =>
    required ? `${name} (required by ${journal.target})` : name,
  );
  const toStart = absent.length === 0 ? [] : [`${absent.join(', ')} to start`];
  const awaited = [...(running.length === 0 ? [] : [namesOf(running)]), ...toStart].join(', and for ');
  const done =
    checks.length === 0
      ? 'no checks have started yet'
      : `${checks.length - running.length} of ${checks.length + missing.length} done`;
  return awaited === '' ? done : `${done}, waiting for ${awaited}`;
}

function ciPause(context: FinishContext, { url }: PullRequest, ci: CiStatus, waitedMs: number): WtxError {
  const waited = waitedMs === 0 ? '' : ` after ${formatDuration(waitedMs)}`;
  const mayNeverStart = ci.missing?.every(({ required }) => !required) === true && ci.missing.length > 0;
  const skip = mayNeverStart ? ' If that workflow will never start: wt finish --skip-ci' : '';
  return paused(
    'ci_pending',
    `CI has not ended on ${context.head.slice(0, 7)}${waited}: ${describeCi(context, ci)}.`,
    {
      details: [url],
      hint: `Run the same command again to resume.${skip}`,
    },
  );
}

async function ciFailure(forge: Forge, { checks }: CiStatus): Promise<WtxError> {
  const failures = checks.filter(({ state }) => state === 'failed');
  const reports = failures.map(async (check, index) => {
    const output = linesOf(index < MAX_LOGS ? await forge.checks.output(check) : check.summary);
    const heading = check.url === null ? check.name : `${check.name}: ${check.url}`;
    return [heading, ...output.map((line) => `  ${line}`)];
  });
  return failed('ci_failed', `CI failed: ${namesOf(failures)}`, {
    details: (await Promise.all(reports)).flat(),
    hint: 'Fix it and run the same command again, or let an agent try: wt finish --fix',
  });
}

/** An excused failure has the same state, but did run. */
function wasSkipped({ state, excused }: CiCheck): boolean {
  return state === 'skipped' && excused === undefined;
}

function namesOf(checks: readonly CiCheck[]): string {
  return [...new Set(checks.map(({ name }) => name))].join(', ');
}
