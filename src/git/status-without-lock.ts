import { existsSync, linkSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { run } from '../system/process.ts';
import { gitDirOf } from './git-dir.ts';
import { parseFileStatus, STATUS_ARGUMENTS, withoutSpecialFiles, type FileStatus } from './status.ts';

interface StatusQuery {
  path: string;
  /** Stands in for the worktree's own index, and may be refreshed. Null: its own is read, and never written. */
  privateIndex: string | null;
}

/**
 * Reads many worktrees' changes quickly without ever taking their `index.lock`, which would fail an agent's commit.
 *
 * Git is slow on an index that it may not refresh. So it gets a private hard link of each one in `folder`, named after
 * that very version of the file. Git replaces an index and never edits it, so a refresh changes only the private name.
 */
export async function listChangesWithoutLock(
  paths: readonly string[],
  folder: string | null,
): Promise<Map<string, FileStatus[]>> {
  const queries = paths.map((path) => ({ path, privateIndex: folder && linkPrivateIndex(path, folder) }));
  const answers = await listChangesInParallel(queries);

  // A copy that git could not read may be damaged. The next run makes a new one.
  for (const { path, privateIndex } of queries)
    if (privateIndex !== null && !answers.has(path)) rmSync(privateIndex, { force: true });
  // Had another wtx swept a copy meanwhile, git would have seen an empty index.
  const doubtful = queries.filter(({ privateIndex }) => privateIndex !== null && !existsSync(privateIndex));
  for (const { path } of doubtful) answers.delete(path);
  const again = await listChangesInParallel(doubtful.map(({ path }) => ({ path, privateIndex: null })));

  if (folder !== null) removeStaleCopies(folder, new Set(queries.map(({ privateIndex }) => privateIndex)));
  return new Map([...answers, ...again]);
}

/** Null where git has to read the worktree's own index. */
function linkPrivateIndex(worktreePath: string, folder: string): string | null {
  try {
    const gitDir = gitDirOf(worktreePath);
    const isSplit = readdirSync(gitDir).some((name) => name.startsWith('sharedindex.'));
    // With either of these, a refresh would write to more than the one file.
    if (isSplit || existsSync(join(worktreePath, '.gitmodules'))) return null;

    const index = join(gitDir, 'index');
    const { ino, mtimeNs, size } = statSync(index, { bigint: true });
    const copy = join(folder, `index-${ino}-${mtimeNs}-${size}`);
    if (!existsSync(copy)) {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      linkSync(index, copy);
    }
    return copy;
  } catch {
    return null;
  }
}

/** Drops the copies of indexes that have since been replaced, and nothing else. */
function removeStaleCopies(folder: string, inUse: ReadonlySet<string | null>): void {
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const copy = join(folder, name);
    if (/^index(-\d+){3}(\.lock)?$/.test(name) && !inUse.has(copy)) rmSync(copy, { force: true });
  }
}

/**
 * The changes in each worktree, by its path. One that git cannot read is left out.
 * One shell runs them all, in lanes, because starting a process from Node costs half as much as a status does.
 */
async function listChangesInParallel(queries: StatusQuery[]): Promise<Map<string, FileStatus[]>> {
  if (queries.length === 0) return new Map();
  // Lanes do not end together, and with some to spare no core is left idle while the last one runs.
  const lanes = Math.min(availableParallelism() + 2, queries.length);
  const words = queries.flatMap(({ path, privateIndex }, index) => [
    String(Math.floor((index * lanes) / queries.length)),
    path,
    privateIndex ?? '',
  ]);
  const script = laneScript(lanes, queries.length > lanes);
  const { stdout } = await run('/bin/sh', ['-c', script, 'status', ...words], { cwd: '/' });
  const answers = parseStatuses(stdout);
  // After a lane that was killed, every answer would be misplaced.
  if (answers.length !== queries.length) return new Map();
  return new Map(
    queries.flatMap(({ path }, index) =>
      answers[index] ? [[path, withoutSpecialFiles(path, answers[index])]] : [],
    ),
  );
}

/**
 * Takes a lane, a path and an index for each worktree, and ends each answer with an entry for git's exit code.
 * A lane prints its own answers and then passes on those of the next, which keeps them whole and in order.
 * A wtx that leaves early ends only the shell, so each lane looks for it before it starts another git.
 */
function laneScript(lanes: number, isEveryCoreBusy: boolean): string {
  // Git's own threads help only while a core is free.
  const status = `git ${isEveryCoreBusy ? '-c core.preloadIndex=false' : ''} -C "$2" ${STATUS_ARGUMENTS.join(' ')}`;
  const stages = Array.from({ length: lanes }, (_, lane) => `lane ${lane} "$@" </dev/null`);
  return `lane() {
    own=$1; shift
    while [ $# -gt 0 ] && kill -0 $$; do
      if [ "$1" = "$own" ]; then
        if [ -n "$3" ]; then GIT_INDEX_FILE=$3 GIT_OPTIONAL_LOCKS=1 ${status}; else GIT_OPTIONAL_LOCKS=0 ${status}; fi
        printf '\\000=%s\\000' $?
      fi
      shift 3
    done
  }
  ${stages.reduceRight((later, stage) => `${later} | { ${stage}; command -p cat; }`)}`;
}

/** Null for a status that failed. */
function parseStatuses(output: string): (FileStatus[] | null)[] {
  const answers: (FileStatus[] | null)[] = [];
  let changes: FileStatus[] = [];
  for (const entry of output.split('\0').filter(Boolean)) {
    if (entry.startsWith('=')) {
      answers.push(entry === '=0' ? changes : null);
      changes = [];
    } else changes.push(parseFileStatus(entry));
  }
  return answers;
}
