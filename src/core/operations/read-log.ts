// Reads the log as a person thinks of it. One operation can have many entries: those that ran inside it, the runs that
// resumed it, and the removals of one `cleanup`.
import type { Repository } from '../../git/repository.ts';
import { messageOf } from '../../system/errors.ts';
import { readDocument } from '../../system/json-documents.ts';
import { isAlive } from '../../system/liveness.ts';
import { trace } from '../../system/trace.ts';
import { changesOfKind, netChanges, type RecordedChange } from './changes.ts';
import { logEntryPath, OPERATION_LOG_FORMAT, type OperationLogEntry } from './log-entry.ts';
import { listLogEntryIds } from './log-ids.ts';

export interface LoggedOperation {
  /** That of its first entry, so it stays the same when a resumed run joins. */
  id: string;
  command: string;
  subject: string;
  /** The branch that it was run for. */
  branch: string | null;
  /** In place of `branch`, for one that was run for several. */
  targets: string[] | null;
  /** When it last changed a branch or a worktree, or else when it began. */
  at: string;
  status: OperationLogEntry['status'] | 'killed';
  /** It is done, and no step is left for a rerun. */
  isComplete: boolean;
  error: OperationLogEntry['error'];
  summary: string | null;
  /** What all its entries come to. */
  changes: RecordedChange[];
  effects: OperationLogEntry['effects'];
  /** The ID of the operation that this one reverts. */
  undoes: string | null;
  /** The ID of the undo that has reverted this one, unless that was undone in turn. */
  undoneBy: string | null;
  /** An undo of it stopped half-way. */
  isPartlyUndone: boolean;
  /** Oldest first. */
  entries: readonly OperationLogEntry[];
}

type LogOwner = Pick<Repository, 'commonDir'>;

/** The entries of one operation. `runs` are those of the command itself. */
interface EntryGroup {
  runs: [OperationLogEntry, ...OperationLogEntry[]];
  entries: OperationLogEntry[];
}

/** Newest first, from the latest `most` entries. One that is damaged, or that cannot be read, is left out. */
export async function readOperationLog(repo: LogOwner, most = Infinity): Promise<LoggedOperation[]> {
  const entries = await Promise.all(
    listLogEntryIds(repo)
      .slice(-most)
      .map((id) => readEntry(repo, id)),
  );
  return operationsFromEntries(entries.filter((entry) => entry !== null));
}

/** The file of an entry that began after this one and that `readOperationLog` leaves out, if there is one. */
export async function findUnreadableEntryAfter(repo: LogOwner, id: string): Promise<string | null> {
  for (const later of listLogEntryIds(repo).filter((each) => each > id))
    if ((await readEntry(repo, later)) === null) return logEntryPath(repo, later);
  return null;
}

function readEntry(repo: LogOwner, id: string): Promise<OperationLogEntry | null> {
  return readDocument(logEntryPath(repo, id), OPERATION_LOG_FORMAT).catch((error: unknown) => {
    trace(`Left out of the operation log: ${messageOf(error)}`);
    return null;
  });
}

/** Takes the entries oldest first, and gives the operations newest first. */
export function operationsFromEntries(entries: readonly OperationLogEntry[]): LoggedOperation[] {
  const newestFirst = groupEntries(entries).map(describeGroup).reverse();
  for (const undo of newestFirst) {
    const undone = undo.undoes === null ? undefined : newestFirst.find(({ id }) => id === undo.undoes);
    if (undone === undefined || undo.undoneBy !== null) continue;
    if (undo.isComplete) undone.undoneBy ??= undo.id;
    else undone.isPartlyUndone ||= undo.changes.length > 0;
  }
  return newestFirst.sort((a, b) => Date.parse(b.at) - Date.parse(a.at));
}

/** Every branch and worktree that an operation names. */
export function subjectsOfOperation({ entries, changes }: LoggedOperation): Set<string> {
  const named = changes.flatMap((change) =>
    change.kind === 'document' ? [] : [change.branch, 'path' in change ? change.path : null],
  );
  const seen = entries.flatMap((entry) => [entry.subject, ...branchesOf(entry)]);
  return new Set([...seen, ...named.filter((name) => name !== null)]);
}

function groupEntries(entries: readonly OperationLogEntry[]): EntryGroup[] {
  const byId = new Map(entries.map((entry) => [entry.id, entry]));
  const groupOf = new Map<string, EntryGroup>();
  const groups: EntryGroup[] = [];
  const batches = new Map<string, EntryGroup>();
  let unfinished: EntryGroup[] = [];

  /** The entry around this one. A commit that `start --chain` made is an operation of its own. */
  const outerOf = (entry: OperationLogEntry): OperationLogEntry | undefined =>
    entry.command === 'commit' ? undefined : byId.get(entry.parent ?? '');

  for (const entry of entries.filter((each) => outerOf(each) === undefined)) {
    const batch = changesOfKind(changesOf(entry), 'trashed')[0]?.batch;
    let group =
      groupOf.get(entry.continues ?? '') ??
      unfinished.find((each) => isResumedBy(lastRunOf(each), entry)) ??
      batches.get(batch ?? '');
    if (group) group.runs.push(entry);
    else groups.push((group = { runs: [entry], entries: [] }));
    groupOf.set(entry.id, group);
    if (batch !== undefined && entry.command !== 'undo') batches.set(batch, group);

    // Once something else has changed the branch, the same command is a new operation.
    const [branch] = changesOf(entry).length > 0 ? branchesOf(entry) : [];
    const isOvertaken = (run: OperationLogEntry): boolean =>
      (branch !== undefined && branchesOf(run)[0] === branch) ||
      (run.command === entry.command && run.subject === entry.subject);
    // So it is after an undo of what the unfinished run had done.
    const undone = changesOf(entry).length > 0 ? groupOf.get(entry.undoes ?? '') : undefined;
    unfinished = unfinished.filter((each) => each !== undone && !isOvertaken(lastRunOf(each)));
    if (!isComplete(entry)) unfinished.push(group);
  }
  for (const entry of entries) {
    let root = entry;
    for (let depth = 0; depth < entries.length && !groupOf.has(root.id); depth += 1)
      root = outerOf(root) ?? root;
    groupOf.get(root.id)?.entries.push(entry);
  }
  return groups;
}

function isResumedBy(earlier: OperationLogEntry, later: OperationLogEntry): boolean {
  const isSameWork = (['command', 'subject', 'undoes'] as const).every((key) => earlier[key] === later[key]);
  return isSameWork && !later.startsAfresh;
}

function describeGroup(group: EntryGroup): LoggedOperation {
  const { runs, entries } = group;
  const last = lastRunOf(group);
  const timed = entries.flatMap((entry) => entry.changes ?? []).sort((a, b) => a.at - b.at);
  const changedAt = timed.findLast(({ change }) => change.kind !== 'document')?.at;
  const isRunning = runs.some((run) => run.status === 'running' && isAlive(run.process));
  return {
    id: runs[0].id,
    command: last.command,
    subject: last.subject,
    branch: last.targets ? null : ([last, ...entries].flatMap(branchesOf)[0] ?? null),
    targets: last.targets ?? null,
    at: changedAt === undefined ? last.startedAt : new Date(changedAt).toISOString(),
    status: isRunning ? 'running' : last.status === 'running' ? 'killed' : last.status,
    isComplete: isComplete(last),
    error: last.error,
    summary: runs.findLast(({ summary }) => summary !== undefined)?.summary ?? null,
    changes: netChanges(timed.map(({ change }) => change)),
    effects: entries.flatMap(({ effects }) => effects),
    undoes: last.undoes ?? null,
    undoneBy: null,
    isPartlyUndone: false,
    entries,
  };
}

function isComplete({ status, hasFailedStep }: OperationLogEntry): boolean {
  return status === 'done' && !hasFailedStep;
}

function lastRunOf({ runs }: EntryGroup): OperationLogEntry {
  return runs.at(-1) ?? runs[0];
}

function changesOf({ changes = [] }: OperationLogEntry): RecordedChange[] {
  return changes.map(({ change }) => change);
}

function branchesOf({ refs }: OperationLogEntry): string[] {
  return Object.keys(refs).flatMap((ref) => /^refs\/heads\/(.+)/.exec(ref)?.[1] ?? []);
}
