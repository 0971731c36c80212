// The operation log, under the names that the branches have now.
import { relative } from 'node:path';
import { formerNameIn, readReflog } from '../../git/reflog.ts';
import { branchRef } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import type { Worktree } from '../../git/worktrees.ts';
import {
  listPinnedLogEntries,
  readOperationLog,
  releasePinsOf,
  subjectsOfOperation,
  type LoggedOperation,
  type RecordedChange,
} from '../operations/index.ts';
import { branchDataPath, dataPath } from '../storage/index.ts';
import type { TrashEntry } from '../trash/index.ts';

/** Between `since` and `until`, which are in milliseconds, the branch `now` was called `former`. */
interface FormerName {
  former: string;
  now: string;
  since: number;
  until: number;
}

/** A reflog's times are whole seconds. */
const REFLOG_STEP_MS = 1000;

/** Newest first. */
export async function readOperations(
  repo: Repository,
  worktrees: readonly Worktree[],
): Promise<LoggedOperation[]> {
  const branches = worktrees.flatMap(({ branch }) => branch ?? []);
  const [operations, ...renames] = await Promise.all([
    readOperationLog(repo),
    ...branches.map((branch) => readFormerNames(repo, branch, branches)),
  ]);
  const formerNames = renames.flat();
  return operations.map((operation) => {
    const at = Date.parse(operation.at);
    const names = formerNames.filter(({ since, until }) => since <= at && at < until);
    return names.length === 0 ? operation : withPresentNames(repo, operation, names);
  });
}

/** What is deleted for good must not live on in the refs that were kept to undo earlier work on it. */
export async function releasePinsOfRemoval(
  repo: Repository,
  { branch, worktree, removedAt }: TrashEntry,
): Promise<void> {
  const pinned = await listPinnedLogEntries(repo);
  const ids = (pinned.size === 0 ? [] : await readOperationLog(repo))
    .filter((operation) =>
      [branch, worktree?.path].some((name) => subjectsOfOperation(operation).has(name ?? '')),
    )
    .filter(({ entries }) => entries.some(({ startedAt }) => startedAt <= removedAt))
    .flatMap(({ entries }) => entries.map(({ id }) => id));
  if (ids.some((id) => pinned.has(id))) await releasePinsOf(repo, ids);
}

async function readFormerNames(
  repo: Repository,
  now: string,
  inUse: readonly string[],
): Promise<FormerName[]> {
  const reflog = await readReflog(repo.commonDir, branchRef(now));
  const since = reflog[0]?.at.getTime() ?? 0;
  return reflog.flatMap(({ message, at }) => {
    const former = formerNameIn({ message });
    if (former === undefined || former === now) return [];
    // Within the second of the rename, an operation on a name that is in use again may be the newer branch's.
    return { former, now, since, until: at.getTime() + (inUse.includes(former) ? 0 : REFLOG_STEP_MS) };
  });
}

function withPresentNames(
  repo: Repository,
  operation: LoggedOperation,
  names: readonly FormerName[],
): LoggedOperation {
  const rename = (branch: string): string => names.find(({ former }) => former === branch)?.now ?? branch;
  const folderOf = (branch: string): string => `${relative(dataPath(repo), branchDataPath(repo, branch))}/`;
  const follow = (change: RecordedChange): RecordedChange => {
    // A rename is undone only while the name that it gave is still in use.
    if (change.kind === 'renamed') return change;
    if (change.kind !== 'document')
      return change.branch === null ? change : { ...change, branch: rename(change.branch) };
    const moved = names.find(({ former }) => change.file.startsWith(folderOf(former)));
    if (moved === undefined) return change;
    return { ...change, file: folderOf(moved.now) + change.file.slice(folderOf(moved.former).length) };
  };
  const { branch, changes } = operation;
  return { ...operation, branch: branch && rename(branch), changes: changes.map(follow) };
}
