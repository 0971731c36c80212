// What the last check of a worktree found. It waits in a file for whichever agent runs there next, until a check passes.
import { lstat, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { excludePath } from '../../git/exclude.ts';
import { listTrackedFiles } from '../../git/list-files.ts';
import type { Repository } from '../../git/repository.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { readText, unlessMissing, writeAtomically } from '../../system/files.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { AGENT_FILES_FOLDER, FAILURES_FILE } from '../storage/index.ts';
import { safeAgentText } from './status/agent-status.ts';
import { fenceUntrusted, UNTRUSTED_NOTICE } from './untrusted-text.ts';

/** A prompt is one argument, which it shares with the ticket and the plan. */
const LONGEST_QUOTE_BYTES = 28_000;
const FENCED = /^<(untrusted-failures-\w+)>\n(.*)\n<\/\1>$/ms;
/** The last line of the file, after the fence, unless it was `start` that found the failures. */
const FOUND_BY_COMMIT = /\nFound by wt commit: its (?:gates|review of the tree ([\da-f]+))\n$/;

/** False if the repository has its own file in that place, so that nothing could be stored. */
export async function recordFailures(
  repo: Repository,
  worktreePath: string,
  failures: string,
  foundBy: 'start' | 'gates of commit' | 'review of commit',
): Promise<boolean> {
  if (!(await isPlaceFree(worktreePath))) return false;
  await excludePath(repo, AGENT_FILES_FOLDER);
  const check =
    foundBy === 'review of commit' ? `review of the tree ${await treeOfFiles(worktreePath)}` : 'gates';
  const origin = foundBy === 'start' ? '' : `\nFound by wt commit: its ${check}\n`;
  const text = `${UNTRUSTED_NOTICE}\n\n${fenceUntrusted('failures', hideSecrets(failures))}\n${origin}`;
  await writeAtomically(join(worktreePath, FAILURES_FILE), text);
  return true;
}

export async function clearFailures(worktreePath: string): Promise<void> {
  if (await hasFailures(worktreePath)) await rm(join(worktreePath, FAILURES_FILE), { force: true });
}

export async function hasFailures(worktreePath: string): Promise<boolean> {
  return (await readFailures(worktreePath)) !== null;
}

/** Passing gates say nothing about a review's findings. Those stand at least until a file has changed. */
export async function hasUntouchedFindings(worktreePath: string): Promise<boolean> {
  const reviewed = FOUND_BY_COMMIT.exec((await readFailures(worktreePath))?.text ?? '')?.[1];
  return reviewed !== undefined && reviewed === (await treeOfFiles(worktreePath));
}

/** For a person to read, and safe to print. Null if nothing has failed. */
export async function readFailuresToShow(worktreePath: string): Promise<string | null> {
  const failures = await readFailures(worktreePath);
  return failures && safeAgentText(FENCED.exec(failures.text)?.[2] ?? failures.text);
}

/** A paragraph for a prompt that also has `UNTRUSTED_NOTICE`. Null if nothing has failed. */
export async function describeFailures(worktreePath: string): Promise<string | null> {
  const failures = await readFailures(worktreePath);
  if (failures === null) return null;
  // Anything in the worktree can write that file, so its own fence is not relied on.
  const fenced = fenceUntrusted('failures', FENCED.exec(failures.text)?.[2] ?? failures.text);
  const what = 'wtx checked the work, and it is not finished. What to fix';
  return Buffer.byteLength(fenced) <= LONGEST_QUOTE_BYTES
    ? `${what} (also in ${FAILURES_FILE}):\n${fenced}`
    : `${what} is too long to quote. Read all of ${FAILURES_FILE}.`;
}

/**
 * The whole prompt for an agent that is given nothing else to do. Null unless `commit` has failed since `lastActive`:
 * an agent that has run since then was told already, and telling it again would start a turn for nothing.
 */
export async function promptForFailedCommit(
  worktreePath: string,
  lastActive?: string,
): Promise<string | null> {
  const stored = await readFailures(worktreePath);
  if (stored === null || !FOUND_BY_COMMIT.test(stored.text)) return null;
  if (lastActive !== undefined && stored.writtenMs < Date.parse(lastActive)) return null;
  const failures = await describeFailures(worktreePath);
  const task =
    'Fix each cause with the smallest change, and never weaken a check or a test. If a finding is mistaken or already ' +
    'fixed, say so and leave the code alone. Leave your changes uncommitted: `wt commit` checks them again.';
  return failures && [UNTRUSTED_NOTICE, failures, task].join('\n\n');
}

async function readFailures(worktreePath: string): Promise<{ text: string; writtenMs: number } | null> {
  const file = join(worktreePath, FAILURES_FILE);
  const stats = await unlessMissing(lstat(file));
  if (!stats?.isFile() || !(await isPlaceFree(worktreePath))) return null;
  const text = await readText(file);
  return text === null ? null : { text, writtenMs: stats.mtimeMs };
}

/** A tracked file is the branch's own, and is neither obeyed nor overwritten. A link at `.wtx` could lead anywhere. */
async function isPlaceFree(worktreePath: string): Promise<boolean> {
  const folder = await unlessMissing(lstat(join(worktreePath, AGENT_FILES_FOLDER)));
  if (folder !== null && !folder.isDirectory()) return false;
  const tracked = await listTrackedFiles(worktreePath, [AGENT_FILES_FOLDER]);
  return !tracked.includes(AGENT_FILES_FOLDER) && !tracked.includes(FAILURES_FILE);
}
