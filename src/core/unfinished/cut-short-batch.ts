import type { Repository } from '../../git/repository.ts';
import { readOperationLog } from '../operations/index.ts';
import type { UnfinishedOperation, UnfinishedSearch } from './unfinished-search.ts';

/** A batch that was cut short longer ago than this is still resumed, but as an operation of its own. */
const LOG_ENTRIES_SEARCHED = 200;

/** The last `finish` of several branches, if it was killed or interrupted. Only the log knows that they belong together. */
export async function findCutShortBatch(repo: Repository): Promise<{ id: string; targets: string[] } | null> {
  const last = (await readOperationLog(repo, LOG_ENTRIES_SEARCHED)).find(
    ({ command, targets }) => command === 'finish' && targets !== null,
  );
  if (!last?.targets || !['killed', 'interrupted'].includes(last.status)) return null;
  return { id: last.id, targets: last.targets };
}

/** The branches that one batch has begun to land get one command to resume them, so that one `undo` still reverts them all. */
export async function resumingBatchAsOne(
  search: UnfinishedSearch,
  found: UnfinishedOperation[],
): Promise<UnfinishedOperation[]> {
  if (!found.some(({ command }) => command === 'finish')) return found;
  const { repo, settings } = search.project;
  const { targets = [] } = (await findCutShortBatch(repo)) ?? {};
  const begun = targets.flatMap((target) =>
    search.finishes.filter(
      ({ key, method, merged, attempt }) => key === target && method !== 'pr' && (merged ?? attempt),
    ),
  );
  const target = begun[0]?.target;
  if (target === undefined || begun.length === 1) return found;
  const branches = begun.map(({ key }) => key);
  const isUsual = branches.some(
    (branch) => (settings.workflow.ship.target ?? search.recordOf(branch)?.base) === target,
  );
  const resume = search.wtCommand('finish', ...branches, ...(isUsual ? [] : ['--into', target]));
  return found.map((each) =>
    each.command === 'finish' && branches.includes(each.branch ?? '') ? { ...each, resume } : each,
  );
}
