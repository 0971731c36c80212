import { availableParallelism } from 'node:os';
import { run } from '../system/process.ts';
import { parseChange, STATUS_ARGUMENTS, type Change } from './status.ts';

export interface StatusQuestion {
  path: string;
  /** Stands in for the worktree's own index, and may be refreshed. Null: its own is read, and never written. */
  privateIndex: string | null;
}

/** Takes pairs of a path and an index. Each answer ends in an entry with git's exit code. */
const LANE = `while [ $# -gt 0 ]; do
  if [ -n "$2" ]; then GIT_INDEX_FILE=$2 GIT_OPTIONAL_LOCKS=1 git -C "$1" ${STATUS_ARGUMENTS.join(' ')}
  else GIT_OPTIONAL_LOCKS=0 git -C "$1" ${STATUS_ARGUMENTS.join(' ')}; fi
  printf '=%s\\000' $?; shift 2
done`;

/**
 * The changes in each worktree, by its path. One that git cannot read is left out.
 * A shell runs a share of them in turn, because starting a process from Node costs about as much as a status does.
 */
export async function listChangesOfMany(
  questions: readonly StatusQuestion[],
): Promise<Map<string, Change[]>> {
  const count = Math.min(availableParallelism(), questions.length);
  const lanes = Array.from({ length: count }, (_, lane) =>
    questions.filter((_, index) => index % count === lane),
  );
  return new Map((await Promise.all(lanes.map(runLane))).flat());
}

async function runLane(questions: readonly StatusQuestion[]): Promise<[string, Change[]][]> {
  const words = questions.flatMap(({ path, privateIndex }) => [path, privateIndex ?? '']);
  const { stdout } = await run('/bin/sh', ['-c', LANE, 'status', ...words], { cwd: '/' });
  const answers: (Change[] | null)[] = [];
  let changes: Change[] = [];
  for (const entry of stdout.split('\0').slice(0, -1)) {
    if (entry.startsWith('=')) {
      answers.push(entry === '=0' ? changes : null);
      changes = [];
    } else changes.push(parseChange(entry));
  }
  // A git that died in the middle of an entry has swallowed its own end, and every later answer would be misplaced.
  if (answers.length !== questions.length) return [];
  return questions.flatMap(({ path }, index) => (answers[index] ? [[path, answers[index]]] : []));
}
