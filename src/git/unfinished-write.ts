// Git writes files one by one, and updates the index and HEAD last. After Ctrl-C, a failing filter or a full disk, what it
// has written looks like a person's edits. So wtx first notes what git is about to write, and a later run reverts that.
import { rename, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import * as z from 'zod';
import type { Variables } from '../system/child-environment.ts';
import { isInterruption, refused, type WtxError } from '../system/errors.ts';
import { exists, readText } from '../system/files.ts';
import { identifyProcess, isAlive } from '../system/liveness.ts';
import { withLock } from '../system/lock.ts';
import { listProcesses } from '../system/process-table.ts';
import { pausesWithin, poll } from '../system/retry.ts';
import { gitDirOf } from './git-dir.ts';
import { readReflog } from './reflog.ts';
import { resolveCommit, treeOf } from './refs.ts';
import { pathsWithWork, revertWrittenFiles } from './revert-written-files.ts';
import { compareTrees } from './trees.ts';
import { WriteNote } from './write-notes.ts';
import { moveRef } from './write-refs.ts';

/** A worktree in which git is about to write files or run hooks for one of wtx's commands. */
export interface WriteContext {
  path: string;
  /** The command and its subject, which say how to resume. */
  command: string;
  branch: string;
  /** The environment of git's hooks. */
  env: Variables;
}

const schema = z.object({
  command: z.string(),
  branch: z.string(),
  pid: z.int(),
  startedAt: z.string().nullable(),
  /** The files go from one of these trees or commits to the other. */
  from: z.string(),
  to: z.string(),
  /** The index goes along, and HEAD will follow. Otherwise only the files on disk change. */
  movesIndex: z.boolean(),
  /** Paths that already held a person's work, as byte paths. */
  notOurs: z.array(z.string()),
  /** How many entries HEAD's reflog had. Later ones show what a person has done there since. */
  reflogLength: z.int(),
  /** Set while this ref points at `parent` instead of `from`, so that `git commit` makes a commit on top of `parent`. */
  rewound: z.object({ ref: z.string(), parent: z.string() }).nullable(),
  /** Set while the next index is prepared beside the real one, and the branch goes from `head` to `nextHead`. */
  preparesIndex: z.object({ head: z.string(), nextHead: z.string() }).optional(),
});

type UnfinishedWrite = z.infer<typeof schema>;
type PlannedWrite = Pick<UnfinishedWrite, 'from' | 'to' | 'movesIndex'> &
  Partial<Pick<UnfinishedWrite, 'rewound' | 'preparesIndex'>>;

const NOTE = new WriteNote('wtx-unfinished-write.json', { version: 1, schema });
const WAIT_FOR_WRITER_MS = 120_000;

/** Runs `write`. If it throws, what git had written is reverted at once or, failing that, by `revertUnfinishedWrite`. */
export async function withRevertibleWrite<T>(
  { path, command, branch }: WriteContext,
  planned: PlannedWrite,
  write: () => Promise<T>,
): Promise<T> {
  await revertUnfinishedWrite(path);
  const notOurs = planned.movesIndex ? await pathsWithWork(path, planned.from, planned.to) : [];
  const reflogLength = (await readReflog(gitDirOf(path), 'HEAD')).length;
  const writer = { command, branch, ...identifyProcess(process.pid) };
  await NOTE.write(path, { ...writer, rewound: null, ...planned, notOurs, reflogLength });
  const result = await write().catch(async (error: unknown) => {
    // Writing files again may be as slow as what the user has just interrupted.
    if (!isInterruption(error) || planned.rewound) await revertUnfinishedWrite(path).catch(() => undefined);
    throw error;
  });
  await NOTE.remove(path);
  return result;
}

/** Returns the files that it put back, or null if no earlier run had left a write unfinished there. */
export async function revertUnfinishedWrite(path: string): Promise<string[] | null> {
  if (!(await hasUnfinishedWrite(path))) return null;
  return withLock(`${NOTE.fileIn(path)}.lock`, async () => {
    const note = await waitForWriter(path);
    if (note === null) return null;
    await clearIndexLock(path);
    if (note.rewound) await restoreRewoundBranch(path, note, note.rewound);
    // With MERGE_HEAD, git got to the end of its files, and someone may be resolving conflicts in them.
    const isComplete = note.movesIndex && (await exists(join(gitDirOf(path), 'MERGE_HEAD')));
    const since = (await readReflog(gitDirOf(path), 'HEAD')).slice(note.reflogLength);
    const wasTidiedUp = since.some(({ message }) => /^(reset|checkout):/.test(message));
    const staysAsItIs = note.rewound ? note.from === note.to : isComplete;
    const write = { ...note, wasTidiedUp };
    let reverted: string[] = [];
    if (note.preparesIndex) reverted = await completeOrRevertMove(path, write, note.preparesIndex);
    else if (!staysAsItIs) reverted = await revertWrittenFiles(path, write);
    await NOTE.remove(path);
    return reverted;
  });
}

/** A worktree's index, git's lock on it, and where wtx prepares the next one. */
export function indexFilesOf(path: string): Record<'index' | 'lock' | 'next', string> {
  const index = join(gitDirOf(path), 'index');
  return { index, lock: `${index}.lock`, next: join(gitDirOf(path), 'wtx-next-index') };
}

/** The prepared index exists from before the first file is written until the move is complete. */
async function completeOrRevertMove(
  path: string,
  write: UnfinishedWrite & { wasTidiedUp: boolean },
  { head, nextHead }: NonNullable<UnfinishedWrite['preparesIndex']>,
): Promise<string[]> {
  const { index, next } = indexFilesOf(path);
  await rm(`${next}.lock`, { force: true });
  if (!(await exists(next))) return [];
  if (nextHead !== head && (await resolveCommit(path, 'HEAD')) === nextHead) {
    await rename(next, index);
    return [];
  }
  const notOurs = (await compareTrees(path, head, 'HEAD')).map(({ rawPath }) => rawPath);
  const reverted = await revertWrittenFiles(path, { ...write, notOurs, revertsCompleted: true });
  await rm(next, { force: true });
  return reverted;
}

export function hasUnfinishedWrite(path: string): Promise<boolean> {
  return exists(NOTE.fileIn(path));
}

export function readUnfinishedWrite(path: string): Promise<UnfinishedWrite | null> {
  return NOTE.read(path);
}

/** Null if another wtx was still writing, and has finished since. */
async function waitForWriter(path: string): Promise<UnfinishedWrite | null> {
  const isIdle = (note: UnfinishedWrite | null): boolean =>
    note === null || note.pid === process.pid || !isAlive(note);
  const note = await poll(() => NOTE.read(path), isIdle, pausesWithin(WAIT_FOR_WRITER_MS, 50));
  if (note !== null && !isIdle(note)) throw stillWritingError(path, `wt ${note.command}`, note.pid);
  return note;
}

/** A git that was killed leaves its lock behind. One that outlived wtx still needs it. */
export async function clearIndexLock(path: string): Promise<void> {
  const lock = join(gitDirOf(path), 'index.lock');
  const findHolder = async (): Promise<number | null> => {
    if (!(await exists(lock))) return null;
    const holder = (await listProcesses()).find(
      ({ cwd, argv }) => cwd === path && basename(argv()[0] ?? '') === 'git',
    );
    if (holder === undefined) await rm(lock, { force: true });
    return holder?.pid ?? null;
  };
  const pid = await poll(findHolder, (holder) => holder === null, pausesWithin(WAIT_FOR_WRITER_MS, 100));
  if (pid !== null) throw stillWritingError(path, 'git', pid);
}

/** If someone has committed since, the branch stays as it is: their commit holds all of its changes. */
async function restoreRewoundBranch(
  path: string,
  { from: head, to }: UnfinishedWrite,
  { ref, parent }: NonNullable<UnfinishedWrite['rewound']>,
): Promise<void> {
  const gitDir = gitDirOf(path);
  if ((await readText(join(gitDir, 'MERGE_HEAD')))?.trim() === head)
    await Promise.all(['MERGE_HEAD', 'MERGE_MODE'].map((name) => rm(join(gitDir, name), { force: true })));
  const now = await resolveCommit(path, ref);
  if (now === null || now === head) return;
  if (now === parent || (await treeOf(path, now)) === (await treeOf(path, to)))
    await moveRef(path, ref, now, head);
}

function stillWritingError(path: string, program: string, pid: number): WtxError {
  return refused('busy', `${program} (process ${pid}) is still writing files in ${path}.`, {
    hint: 'Let it finish, then run the same command again.',
  });
}
