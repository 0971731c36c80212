import { resolve } from 'node:path';
import { childEnvironment, type Variables } from '../system/child-environment.ts';
import { failed, messageOf, WtxError } from '../system/errors.ts';
import { interruption, throwIfInterrupted } from '../system/interruption.ts';
import { reportEffect } from '../system/outside-effects.ts';
import { hideSecrets } from '../system/secrets.ts';
import { linesOf, truncateMiddle } from '../system/text.ts';
import { trace } from '../system/trace.ts';
import { isSettingOn, readGitConfig } from './config.ts';
import { allowingDotGit, withGitSettings } from './config-variables.ts';
import { limitCollectedOutput } from './limit-output.ts';
import { branchRef, remoteRef, resolveCommit } from './refs.ts';
import { locateRepository } from './repository.ts';
import { setRef } from './write-refs.ts';

export interface TransferOptions {
  timeoutMs?: number;
  onProgress?: (text: string) => void;
  /** For the pre-push hook. */
  env?: Variables;
  /** Gets what git wrote to stderr, which is where it reports the refs that it changed. */
  onReport?: (text: string) => void;
}

/**
 * A commit that may leave this machine. Nothing else can be pushed, so a push cannot miss the scan:
 * `scanBeforePush` in core/secrets makes one.
 */
export type ScannedCommit = string & { readonly isScanned: true };

/** For putting a remote's branch back where it was, which sends nothing that the remote has not had. */
export function formerRemoteTip(commit: string): ScannedCommit {
  return commit as ScannedCommit;
}

interface PushTarget {
  remote: string;
  source: ScannedCommit;
  branch: string;
}

/** Null stands for no branch, at either end. */
type RemoteMove = Pick<PushTarget, 'remote' | 'branch'> & { from: string | null; to: ScannedCommit | null };

type Arguments = readonly [verb: string, ...rest: string[]];

const RELATIVE_PATH_NOT_FOUND = /^fatal: '(\.\.?\/.*)' does not appear to be a git repository$/;
/** `   1a2b3c4..5d6e7f8  x -> y`, or ` * [new branch]  x -> y` in any language. */
const PUSHED_REF = /^(?: {3}([0-9a-f]+)\.\.[0-9a-f]+| \* \[.*\]) .* -> /m;
const PROGRESS_LINE = /\r|^(remote: )?(Enumerating|Counting|Compressing|Writing|Delta|Total) /;

/** Sends a commit to a branch by an explicit refspec, so that `push.default` has no say. Never forces. */
export async function pushBranch(cwd: string, push: PushTarget, options?: TransferOptions): Promise<void> {
  const { remote, source, branch } = push;
  let report = '';
  const onReport = (text: string): void => void (report = text);
  await transferFromAnyCheckout(
    cwd,
    ['push', ...(await submoduleFlags(cwd)), '--', remote, `${source}:${branchRef(branch)}`],
    {
      ...options,
      onReport,
    },
  );
  // The tracking ref may be stale, so only git's report tells where the remote's branch was.
  const [pushed, before] = PUSHED_REF.exec(report) ?? [];
  if (pushed === undefined) return;
  const from = before === undefined ? null : ((await resolveCommit(cwd, before)) ?? before);
  await reportPush({ remote, branch, from, to: source });
}

/**
 * Where git is set to push submodules too, it only checks that they are pushed. Their commits are not scanned, and
 * with `only` git would report success and leave the branch unpushed.
 */
async function submoduleFlags(cwd: string): Promise<string[]> {
  const config = await readGitConfig(cwd);
  const recurses = isSettingOn(
    config,
    config.has('push.recursesubmodules') ? 'push.recursesubmodules' : 'submodule.recurse',
  );
  return recurses ? ['--recurse-submodules=check'] : [];
}

/** For a named remote. In a single-branch clone git does not move the tracking ref itself. */
export async function pushAndTrack(cwd: string, push: PushTarget, options?: TransferOptions): Promise<void> {
  await pushBranch(cwd, push, options);
  await setRef(cwd, remoteRef(push.remote, push.branch), push.source);
}

/** Moves a remote's branch only if it is still at `from`. */
export async function pushWithLease(cwd: string, move: RemoteMove, options?: TransferOptions): Promise<void> {
  const ref = branchRef(move.branch);
  const lease = `--force-with-lease=${ref}:${move.from ?? ''}`;
  const alone = ['--no-follow-tags', '--no-recurse-submodules'];
  await transferFromAnyCheckout(
    cwd,
    ['push', lease, ...alone, '--', move.remote, `${move.to ?? ''}:${ref}`],
    options,
  );
  await reportPush(move);
}

function reportPush({ remote, branch, from, to }: RemoteMove): Promise<void> {
  const verb = to === null ? 'Deleted' : `Pushed ${to.slice(0, 7)} to`;
  return reportEffect(`${verb} ${remote}/${branch}`, { kind: 'push', remote, branch, from: to, to: from });
}

export async function fetchRefs(
  cwd: string,
  remote: string,
  refspecs: readonly string[],
  options: TransferOptions & { skipSubmodules?: boolean } = {},
): Promise<void> {
  const flags = ['--no-tags', '--no-write-fetch-head'];
  if (options.skipSubmodules) flags.push('--no-recurse-submodules');
  await transfer(cwd, ['fetch', ...flags, '--', remote, ...refspecs], options);
}

/** Whether an error carries a line of git's that matches. */
export function gitReported(error: unknown, words: RegExp): boolean {
  return error instanceof WtxError && error.details.some((line) => words.test(line));
}

/** Runs a git command that reads from a remote, with progress. Throws `transfer_failed` with git's words as details. */
export function transfer(
  cwd: string,
  args: readonly [verb: 'fetch' | 'ls-remote' | 'submodule', ...rest: string[]],
  options?: TransferOptions,
): Promise<string> {
  return transferFromAnyCheckout(cwd, args, options);
}

async function transferFromAnyCheckout(
  cwd: string,
  args: Arguments,
  options: TransferOptions = {},
): Promise<string> {
  try {
    return await runTransfer(cwd, args, options);
  } catch (error) {
    // Git follows a remote's relative path from where it runs, and the user wrote it from the main checkout.
    const path =
      error instanceof WtxError ? RELATIVE_PATH_NOT_FOUND.exec(error.details[0] ?? '')?.[1] : undefined;
    if (path === undefined) throw error;
    const absolute = resolve((await locateRepository(cwd)).mainPath, path);
    const env = withGitSettings(options.env ?? {}, [[`url.${absolute}.insteadOf`, path]]);
    return runTransfer(cwd, args, { ...options, env });
  }
}

const MOST_LINES_SHOWN = 200;

async function runTransfer(cwd: string, args: Arguments, options: TransferOptions): Promise<string> {
  const { timeoutMs, onProgress, onReport } = options;
  const { simpleGit } = await import('simple-git');
  // Callers tell one failed fetch from another by git's words. A push runs the user's hooks, and keeps their language.
  const language = args[0] === 'fetch' && { LANGUAGE: 'en' };
  const env = childEnvironment(allowingDotGit(cwd, { ...options.env, PWD: cwd, ...language }));
  const deadline = timeoutMs === undefined ? [] : [AbortSignal.timeout(timeoutMs)];
  const client = simpleGit({
    baseDir: cwd,
    abort: AbortSignal.any([interruption, ...deadline]),
    // By default simple-git withholds the user's own SSH, askpass and config variables, and restricts their hooks.
    allowEnvironment: Object.keys(env),
    allowConfig: Object.entries(env).flatMap(([name, key]) =>
      name.startsWith('GIT_CONFIG_KEY_') ? [key] : [],
    ),
    unsafe: { allowUnsafeConfigEnvCount: true, allowAbbreviatedOptions: true },
    // It also takes a silent non-zero exit for success.
    errors: (error, { exitCode, stdErr }) => {
      const report = Buffer.concat(stdErr).toString();
      onReport?.(report);
      return error ?? (exitCode === 0 ? undefined : Buffer.from(`${report}exit code ${exitCode}`));
    },
    progress: onProgress && (({ stage, progress }) => onProgress(`${stage} ${progress}%`)),
  });

  // A pre-push hook may print without end.
  if (args[0] === 'push')
    client.outputHandler((_git, stdout, stderr) => [stdout, stderr].forEach(limitCollectedOutput));

  trace(`$ git ${args.join(' ')}  (in ${cwd})`);
  try {
    // Left to simple-git, `--progress` would come last, where git takes it for a refspec.
    return await client.env(env).raw(...(onProgress ? args.toSpliced(1, 0, '--progress') : args));
  } catch (error) {
    throwIfInterrupted();
    const timedOut = deadline.some((signal) => signal.aborted);
    const report = linesOf(hideSecrets(messageOf(error))).filter((line) => !PROGRESS_LINE.test(line));
    throw failed('transfer_failed', `git ${args[0]} ${timedOut ? 'timed out' : 'failed'}.`, {
      details: timedOut ? [] : truncateMiddle(report, MOST_LINES_SHOWN),
      hint: 'Fix what git reports, then run the same command again.',
    });
  }
}
