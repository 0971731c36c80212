import { readDiff } from '../../git/diff.ts';
import { branchRef, isAncestor, resolveCommit } from '../../git/refs.ts';
import { pushBranch, type PushTarget } from '../../git/transfer.ts';
import { hasCode, paused, type WtxError } from '../../system/errors.ts';
import type { ErrorCode } from '../../system/error-codes.ts';
import { plural, singleLine } from '../../system/text.ts';
import { forgeWords } from '../../core/forge/detect.ts';
import { fetchPullRequestDiff, requireOpenPullRequest } from '../../core/review/pull-request.ts';
import { markdownCodeSpan } from '../review/report-markdown.ts';
import { applyAndVerify } from './apply-and-verify.ts';
import { rebaseFixes } from './rebase-fixes.ts';
import { fixCommandLine, type IfMovedChoice, type FixContext } from './context.ts';
import { committedFixes, saveFixState, type FixState } from '../../core/unfinished/fix-state.ts';

/** Gets checked fixes onto the forge, if the user agrees. It never forces. */
export async function pushFixes(session: FixContext, work: FixState): Promise<FixState> {
  if (work.delivery !== null) return work;
  if (await isOnPullRequest(session, work)) return markPushed(session, work);
  if (!(await confirmPush(session, work))) return work;
  if (session.options.separate) return openSeparatePullRequest(session, work);

  const remote = await pushRemote(session);
  if (remote === null) return offerSeparatePullRequest(session, work);
  await refreshPullRequest(session);
  if (session.request.head === work.base && (await pushUnlessMoved(session, work, remote)))
    return markPushed(session, work);
  if (await isOnPullRequest(session, work)) return markPushed(session, work);

  const choice = session.options.ifMoved ?? (await askAboutMove(session));
  if (choice === 'separate') return openSeparatePullRequest(session, work);
  if (choice === 'rebase')
    return pushFixes(session, await applyAndVerify(session, await rebaseFixes(session, work)));
  throw pausedWithFixes(work, 'head_moved', `${session.label} changed while the fixes were made.`, {
    hint: `--if-moved takes rebase or separate: ${fixCommandLine(session, '--push --if-moved rebase')}`,
  });
}

export function isOnPullRequest({ project, request }: FixContext, { tip }: FixState): Promise<boolean> {
  return isAncestor(project.repo.commonDir, tip, request.head);
}

async function markPushed(session: FixContext, work: FixState): Promise<FixState> {
  const { project, request, forge } = session;
  const cwd = project.repo.commonDir;
  const own = request.fromFork ? null : await resolveCommit(cwd, branchRef(request.branch));
  if (own !== null && !(await isAncestor(cwd, work.tip, own))) {
    const command = `wt ${forgeWords(forge.site).abbreviation.toLowerCase()} ${request.number}`;
    project.ui.note(`${request.branch} here lacks the fixes. To bring them in: ${command}`);
  }
  return saveFixState(session, { ...work, delivery: { separateRequest: null } });
}

async function confirmPush({ project, options, request }: FixContext, work: FixState): Promise<boolean> {
  if (options.push !== undefined || options.separate) return options.push ?? true;
  const { files } = await readDiff(project.repo.commonDir, work.base, work.tip);
  return project.ui.confirm({
    message: `Push ${plural(committedFixes(work).length, 'fix', 'fixes')} to ${request.branch}, and reply on the threads?`,
    details: [
      ...files.map(({ path, added, removed }) => singleLine(`${path} +${added} -${removed}`)),
      `Tests: ${work.check?.tests.replace('_', ' ') ?? ''}. To read the fixes: git diff ${work.base.slice(0, 7)} ${work.branch ?? ''}`,
    ],
    flag: '--yes',
    fallback: false,
  });
}

/** Null for a fork that is gone or closed to the user. Its branch must never be pushed to a namesake here. */
async function pushRemote({ forge, request }: FixContext): Promise<string | null> {
  if (!request.fromFork) return forge.site.remote;
  const fork = await forge.requests.fork(request.number);
  return fork?.pushable ? fork.url : null;
}

async function refreshPullRequest(session: FixContext): Promise<void> {
  const { project, forge, request } = session;
  Object.assign(
    session,
    await fetchPullRequestDiff(
      project,
      requireOpenPullRequest(forge, await forge.requests.get(request.number)),
    ),
  );
}

/** False if someone else got there first. */
async function pushUnlessMoved(session: FixContext, work: FixState, remote: string): Promise<boolean> {
  try {
    await push(session, { remote, source: work.tip, branch: session.request.branch });
    return true;
  } catch (error) {
    if (!hasCode(error, 'transfer_failed')) throw error;
    await refreshPullRequest(session);
    if (session.request.head === work.base) throw error;
    return false;
  }
}

function push({ project }: FixContext, what: PushTarget): Promise<void> {
  return project.ui.track(`Push to ${what.branch}`, (onProgress) =>
    pushBranch(project.repo.mainPath, what, { onProgress }),
  );
}

function askAboutMove(session: FixContext): Promise<IfMovedChoice> {
  return session.project.ui.select<IfMovedChoice>({
    message: `${session.label} changed while the fixes were made. What now?`,
    flag: '--if-moved',
    fallback: 'stop',
    choices: [
      { label: 'Rebase the fixes and check them again', value: 'rebase' },
      { label: 'Open a separate request', value: 'separate', description: forkWarning(session)[0] },
      { label: 'Stop, and keep them on their branch', value: 'stop' },
    ],
  });
}

async function offerSeparatePullRequest(session: FixContext, work: FixState): Promise<FixState> {
  const problem = `You cannot push to the fork that ${session.label} comes from.`;
  const question = { message: `${problem} Open a separate request?`, flag: '--separate', fallback: false };
  if (await session.project.ui.confirm({ ...question, details: forkWarning(session) }))
    return openSeparatePullRequest(session, work);
  throw pausedWithFixes(work, 'fork_not_pushable', problem, {
    hint: `To open a request of your own with them: ${fixCommandLine(session, '--separate')}`,
  });
}

function forkWarning({ request }: FixContext): string[] {
  return request.fromFork
    ? ["The fork's commits would be on a branch of this repository, where CI may hold secrets."]
    : [];
}

/** Into the request's own branch. A fork's is out of reach, so then it goes where the request goes. */
async function openSeparatePullRequest(session: FixContext, work: FixState): Promise<FixState> {
  const { forge, request, label } = session;
  const branch = work.branch ?? '';
  await push(session, { remote: forge.site.remote, source: work.tip, branch });
  const intro = request.fromFork
    ? `The commits of ${label}, with fixes for its review:`
    : `Fixes for the review of ${label}:`;
  const { url } = await session.project.ui.track(`Open a ${forgeWords(forge.site).noun}`, () =>
    forge.requests.open({
      branch,
      base: request.fromFork ? request.base : request.branch,
      title: `Address review comments on ${label}`,
      body: [
        intro,
        '',
        ...committedFixes(work).map(
          ({ place, title }) => `- ${markdownCodeSpan(place)}: ${markdownCodeSpan(title)}`,
        ),
      ].join('\n'),
    }),
  );
  return saveFixState(session, { ...work, delivery: { separateRequest: url } });
}

function pausedWithFixes(
  { branch }: FixState,
  code: ErrorCode<'paused'>,
  message: string,
  { hint }: { hint: string },
): WtxError {
  return paused(code, `${message} The fixes are kept on ${branch ?? ''}.`, { data: { branch }, hint });
}
