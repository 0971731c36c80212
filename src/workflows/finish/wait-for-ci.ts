import { failed, paused, type WtxError } from '../../system/errors.ts';
import { sleep } from '../../system/interruption.ts';
import { formatDuration, linesOf } from '../../system/text.ts';
import { durationMs } from '../../core/settings/schema/values.ts';
import type { CiCheck, CiStatus } from '../../core/contracts/forge-checks.ts';
import type { Forge } from '../../core/contracts/forge.ts';
import type { Progress } from '../../core/ui/ui.ts';
import { warnBeforeMerge, type FinishContext } from './finish-context.ts';

const POLL_MS = { first: 500, longest: 15_000 };
const MAX_LOGS = 3;

/** Waits for CI on exactly the commit being finished. Throws `ci_failed`, or pauses. Ends early if the request does. */
export async function waitForCi(session: FinishContext, progress: Progress): Promise<void> {
  const { project, options, forge, request, head } = session;
  if (forge === null || request === null) return;
  const limit = options.wait === false ? 0 : durationMs(project.settings.workflow.finish.ci_timeout);
  const deadline = Date.now() + limit;
  for (let pause = POLL_MS.first; ; pause = Math.min(pause * 1.5, POLL_MS.longest)) {
    const ci = await forge.checks.on(head, request.number);
    if (ci.state === 'no_ci')
      warnBeforeMerge(session, 'The repository has no CI, so none has checked this commit.');
    if (ci.state === 'passed' || ci.state === 'no_ci') return;
    if ((await forge.requests.get(request.number)).state !== 'open') return;
    if (ci.state === 'failed')
      throw await ciFailure(
        forge,
        ci.checks.filter(({ state }) => state === 'failed'),
      );
    if (Date.now() >= deadline) {
      const waited = limit === 0 ? '' : ` after ${formatDuration(limit)}`;
      throw paused(
        'ci_pending',
        `CI has not ended on ${head.slice(0, 7)}${waited}: ${describeCiProgress(ci)}.`,
        {
          details: [request.url],
          hint: 'Run the same command again to go on.',
        },
      );
    }
    progress(describeCiProgress(ci));
    await sleep(Math.min(pause, Math.max(0, deadline - Date.now())));
  }
}

function describeCiProgress({ checks }: CiStatus): string {
  if (checks.length === 0) return 'no checks have started yet';
  const waiting = checks.filter(({ state }) => state === 'pending').map(({ name }) => name);
  return `${checks.length - waiting.length} of ${checks.length} done, waiting for ${waiting.join(', ')}`;
}

async function ciFailure(forge: Forge, failures: readonly CiCheck[]): Promise<WtxError> {
  const reports = failures.map(async (check, index) => [
    `${check.name}${check.url === null ? '' : `: ${check.url}`}`,
    ...linesOf(index < MAX_LOGS ? await forge.checks.output(check) : check.summary).map(
      (line) => `  ${line}`,
    ),
  ]);
  return failed('ci_failed', `CI failed: ${failures.map(({ name }) => name).join(', ')}`, {
    details: (await Promise.all(reports)).flat(),
    hint: 'Mend it and run the same command again, or let an agent try: wt finish --fix',
  });
}
