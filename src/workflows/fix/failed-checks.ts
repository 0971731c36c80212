// The pull request's failed CI checks, as subjects of a fix. A log is whatever the branch's code chose to print.
import type { CiCheck } from '../../core/contracts/index.ts';
import { readCiIfAllowed } from '../../core/forge/index.ts';
import { maskSecrets } from '../../core/secrets/index.ts';
import { digest } from '../../system/digest.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { settleAll } from '../../system/settle-all.ts';
import { joinTruncated, printable, shorten, singleLine } from '../../system/text.ts';
import type { FixContext } from './context.ts';
import type { FixSubject } from './subjects.ts';

/** Beyond a few, failed checks are nearly always one fault in a matrix of jobs. */
const MAX_CHECKS = 8;
const MAX_LOG_LENGTH = 12_000;
const MAX_NAME_LENGTH = 100;
/** How a forge says that a log has expired, or that this token may not read it. */
const UNREADABLE = ['forge_forbidden', 'forge_not_found', 'forge_rejected'] as const;
/** The end of a log can start inside a key, where the secret scan finds no header to know it by. */
const HEADLESS_KEY = /^(?:(?!-----BEGIN)[^])*?-----END [A-Z ]*PRIVATE KEY[A-Z ]*-----/;

/** Reads the state of CI on the pull request's head into the context. Logs are read later, and only for a triage. */
export async function findFailedChecks(context: FixContext): Promise<void> {
  const { project, forge, request, options, state } = context;
  if (options.ci === false || state.fixes.length > 0) return;
  const status = await readCiIfAllowed(project, forge, request);
  context.ci = status?.state ?? null;
  const failed = status?.state === 'failed' ? status.checks.filter((each) => each.state === 'failed') : [];
  // Jobs may share a name, and a rerun gets a new ID, so a check is known by its name.
  context.failedChecks = failed.filter(
    (each, at) => failed.findIndex(({ name }) => name === each.name) === at,
  );
}

export function describeFailedCheck(check: CiCheck): string {
  return `${checkId(check)} ${checkPlace(check)} failed`;
}

export async function readFailedChecks(context: FixContext): Promise<FixSubject[]> {
  const { project, failedChecks } = context;
  if (failedChecks.length === 0) return [];
  const leftOut = failedChecks.slice(MAX_CHECKS).map(checkName);
  if (leftOut.length > 0)
    project.ui.warn(
      `This run reads the first ${MAX_CHECKS} failed checks, and leaves out ${joinTruncated(leftOut)}.`,
    );
  return project.ui.track('Read the logs of the failed checks', () =>
    settleAll(failedChecks.slice(0, MAX_CHECKS).map((check) => readFailedCheck(context, check))),
  );
}

async function readFailedCheck({ project, forge }: FixContext, check: CiCheck): Promise<FixSubject> {
  const log = await forge.checks.output(check).catch((error: unknown) => {
    if (!hasCode(error, ...UNREADABLE)) throw error;
    project.ui.warn(`The log of ${checkName(check)} could not be read: ${messageOf(error)}`);
    return check.summary;
  });
  const opening = `Make ${checkName(check)} pass`;
  const transcript = `--- The check "${checkName(check)}" failed. The end of its log:\n${await safeLogTail(log)}`;
  const nowhere = { file: null, line: null, author: 'CI', url: check.url ?? '' };
  return { ...nowhere, kind: 'check', id: checkId(check), place: checkPlace(check), opening, transcript };
}

/** The log is stored with the fixes, so it is masked here, and before the cut, which could split a secret. */
export async function safeLogTail(log: string): Promise<string> {
  const masked = await maskSecrets(hideSecrets(printable(log)).replace(HEADLESS_KEY, '***'));
  return masked.trim().slice(-MAX_LOG_LENGTH) || '(There is no log.)';
}

function checkName({ name }: CiCheck): string {
  return shorten(singleLine(name), MAX_NAME_LENGTH);
}

function checkPlace(check: CiCheck): string {
  return `CI: ${checkName(check)}`;
}

function checkId({ name }: CiCheck): string {
  return digest('check', name).slice(0, 6);
}
