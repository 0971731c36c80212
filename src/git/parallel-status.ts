import { availableParallelism } from 'node:os';
import { run } from '../system/process.ts';
import { parseFileStatus, STATUS_ARGUMENTS, withoutSpecialFiles, type FileStatus } from './status.ts';

export interface StatusQuery {
  path: string;
  /** Stands in for the worktree's own index, and may be refreshed. Null: its own is read, and never written. */
  privateIndex: string | null;
}

/**
 * The changes in each worktree, by its path. One that git cannot read is left out.
 * One shell runs them all, in lanes, because starting a process from Node costs half as much as a status does.
 */
export async function listChangesInParallel(
  questions: readonly StatusQuery[],
): Promise<Map<string, FileStatus[]>> {
  if (questions.length === 0) return new Map();
  // Lanes do not end together, and with some to spare no core is left idle while the last one runs.
  const lanes = Math.min(availableParallelism() + 2, questions.length);
  const words = questions.flatMap(({ path, privateIndex }, index) => [
    String(Math.floor((index * lanes) / questions.length)),
    path,
    privateIndex ?? '',
  ]);
  const script = laneScript(lanes, questions.length > lanes);
  const answers = parseStatuses(
    (await run('/bin/sh', ['-c', script, 'status', ...words], { cwd: '/' })).stdout,
  );
  // After a lane that was killed, every answer would be misplaced.
  if (answers.length !== questions.length) return new Map();
  return new Map(
    questions.flatMap(({ path }, index) =>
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
