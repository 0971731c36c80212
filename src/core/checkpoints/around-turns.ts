// The checkpoints around an agent's turns. One before a turn holds what a person did since the last, so that the one
// after it names only the agent's files.
import { gitDirOf } from '../../git/git-dir.ts';
import { isSameSnapshot, type Snapshot } from '../../git/worktree-snapshot/snapshot.ts';
import { bytePathOf, foldersAbove, statWithin } from '../../system/byte-paths.ts';
import { isInterruption } from '../../system/errors.ts';
import type { Ui } from '../ui/index.ts';
import { findLatestCheckpoint, type Checkpoint, type TurnOutcome } from './checkpoint-files.ts';
import { readCurrentTurn, writeCurrentTurn, type AgentTurn } from './current-turn.ts';
import { describeCheckpointFailure } from './describe.ts';
import { listChangesSince, saveCheckpoint, subjectToStore, takeSnapshot } from './take-checkpoint.ts';

/** A file's time comes from a coarser clock than `Date.now()`, and may lag behind it by this much. */
const CLOCK_LAG_MS = 20;

/** `isMidTurn` says that the agent is still working on the prompt before, which was therefore not interrupted. */
export async function checkpointBeforeTurn(
  worktreePath: string,
  prompt: string,
  { isMidTurn = false } = {},
): Promise<void> {
  const snapshot = await takeSnapshot(worktreePath);
  const unended = readCurrentTurn(worktreePath);
  const hasOthersChanges =
    unended?.isOver === false &&
    (await saveTurnSoFar(worktreePath, snapshot, unended, isMidTurn ? undefined : 'interrupted'));
  if (hasOthersChanges || differsFromLastTurn(worktreePath, snapshot))
    await saveCheckpoint(worktreePath, snapshot, { kind: 'before_turn', subject: prompt });
  const turn = { prompt: subjectToStore(prompt), isOver: false, activeAt: Date.now(), resumedAt: null };
  writeCurrentTurn(worktreePath, turn);
}

export async function checkpointAfterTurn(worktreePath: string, outcome: TurnOutcome): Promise<void> {
  const [snapshot, turn] = [await takeSnapshot(worktreePath), readCurrentTurn(worktreePath)];
  const hasChanged = differsFromLastTurn(worktreePath, snapshot);
  // An agent that has called no tool since its last turn has changed nothing, so someone else has.
  if (hasChanged && turn?.isOver)
    await saveCheckpoint(worktreePath, snapshot, { kind: 'before_turn', subject: '' });
  else if (hasChanged) {
    const { changes } = await listChangesDuring(worktreePath, snapshot, turn?.resumedAt ?? null, null);
    await saveCheckpoint(worktreePath, snapshot, {
      kind: 'turn',
      subject: turn?.prompt ?? '',
      outcome,
      changes,
    });
  }
  if (turn !== null) writeCurrentTurn(worktreePath, { ...turn, isOver: true });
}

/** The agent has exited, perhaps in the middle of a turn. */
export async function checkpointAtExit(worktreePath: string): Promise<void> {
  const [snapshot, turn] = [await takeSnapshot(worktreePath), readCurrentTurn(worktreePath)];
  const hasOthersChanges =
    turn?.isOver === false && (await saveTurnSoFar(worktreePath, snapshot, turn, 'interrupted'));
  if (hasOthersChanges || differsFromLastTurn(worktreePath, snapshot))
    await saveCheckpoint(worktreePath, snapshot, { kind: 'exit', subject: '' });
  if (turn !== null) writeCurrentTurn(worktreePath, { ...turn, isOver: true });
}

/** Takes the checkpoints around a whole run, which an agent needs if it has no hooks or is killed. A failure only warns. */
export async function withTurnCheckpoints<T>(
  ui: Pick<Ui, 'warn'>,
  { path, prompt }: { path: string; prompt: string },
  run: () => Promise<T>,
): Promise<T> {
  const warn = (error: unknown): void => {
    if (!isInterruption(error)) ui.warn(describeCheckpointFailure(error));
  };
  const afterRun = (outcome: TurnOutcome): Promise<void> =>
    readCurrentTurn(path)?.isOver === false ? checkpointAfterTurn(path, outcome) : checkpointAtExit(path);
  await checkpointBeforeTurn(path, prompt).catch(warn);
  let outcome: TurnOutcome = 'done';
  try {
    return await run();
  } catch (error) {
    outcome = isInterruption(error) ? 'interrupted' : 'failed';
    throw error;
  } finally {
    // A worktree that was removed meanwhile is whole in the trash.
    if (statWithin(path, '.git') !== undefined) await afterRun(outcome).catch(warn);
  }
}

/**
 * Esc ends a turn without a hook, so that shows only later, when a person may have edited too. The files that changed
 * after the agent's last tool call are not counted as its own. Returns whether there are any.
 */
async function saveTurnSoFar(
  worktreePath: string,
  snapshot: Snapshot,
  turn: AgentTurn,
  outcome: TurnOutcome | undefined,
): Promise<boolean> {
  if (!differsFromLastTurn(worktreePath, snapshot)) return false;
  const { changes, hasOthers } = await listChangesDuring(
    worktreePath,
    snapshot,
    turn.resumedAt,
    turn.activeAt,
  );
  const reason = { kind: 'turn', subject: turn.prompt, outcome, changes } as const;
  if (changes.length > 0) await saveCheckpoint(worktreePath, snapshot, reason);
  return hasOthers;
}

/** Of the changes since the last turn, those made between two moments. Null leaves that end open. */
async function listChangesDuring(
  worktreePath: string,
  snapshot: Snapshot,
  from: number | null,
  until: number | null,
): Promise<{ changes: Checkpoint['changes']; hasOthers: boolean }> {
  const all = await listChangesSince(worktreePath, findLastTurn(worktreePath), snapshot);
  if (from === null && until === null) return { changes: all, hasOthers: false };
  const changes = all.filter(({ path }) => {
    const at = changedAt(worktreePath, path);
    return (from === null || at >= from - CLOCK_LAG_MS) && (until === null || at <= until);
  });
  return { changes, hasOthers: changes.length < all.length };
}

/** A deletion shows in the time of the nearest folder that is left. */
function changedAt(worktreePath: string, path: string): number {
  const nearestFirst = ['.', ...foldersAbove(bytePathOf(path)), bytePathOf(path)].reverse();
  return nearestFirst.map((each) => statWithin(worktreePath, each)).find(Boolean)?.ctimeMs ?? 0;
}

function differsFromLastTurn(worktreePath: string, snapshot: Snapshot): boolean {
  const last = findLastTurn(worktreePath);
  return last === null || !isSameSnapshot(last.snapshot, snapshot);
}

/** The checkpoint at the latest start or end of a turn. Those within a turn do not count. */
function findLastTurn(worktreePath: string): Checkpoint | null {
  return findLatestCheckpoint(gitDirOf(worktreePath), ({ kind }) =>
    ['before_turn', 'turn', 'exit'].includes(kind),
  );
}
