import { withLock } from '../../../system/lock.ts';
import { lockPath } from '../../storage/data-paths.ts';
import type { Project } from '../../project/project.ts';
import { readKnownBranches } from '../../branches/known-branches.ts';
import { findStartPoint } from '../../branches/start-point.ts';
import { readBranchRecord } from '../../branches/record.ts';
import { allowsSpares, currentSpareConditions } from './conditions.ts';
import { makeSpare } from './make.ts';
import { discardSpare, listSpares, readSpareSeal, type Spare } from './store.ts';

/** Nobody waits for a refill, and the one before it may be installing. */
const LONGEST_WAIT_MS = 3_600_000;

/** Leaves exactly `worktree.spare` spares at the base's tip. It also clears up after any wtx that was killed. */
export async function refillSpares(project: Project, { install }: { install: boolean }): Promise<void> {
  const { repo } = project;
  if (project.dryRun) return;
  const refill = async (): Promise<void> => {
    const { base, commit } = await findStartPoint(project, await readKnownBranches(repo));
    const isPossible = allowsSpares(repo) && !(await readBranchRecord(repo, base))?.untrusted;
    const wanted = isPossible ? project.settings.worktree.spare : 0;
    const conditions = await currentSpareConditions(project);
    const { current, behind } = await discardUnfitSpares(project, { commit, conditions, wanted });
    for (let count = current.length; count < wanted; count += 1) {
      await makeSpare(project, { commit, conditions, install });
      // One that is behind is better than none, so it stays until another is ready.
      const replaced = behind.pop();
      if (replaced) await discardSpare(repo, replaced);
    }
    for (const spare of behind) await discardSpare(repo, spare);
  };
  await withLock(lockPath(repo, 'spares'), refill, { waitMs: LONGEST_WAIT_MS, activity: 'making spares' });
}

/** A removal usually follows a merge, which leaves the spares behind. New ones are installed only if the old were. */
export async function refreshSpares(project: Project): Promise<void> {
  const seals = (await Promise.all((await listSpares(project.repo)).map(readSpareSeal))).filter(
    (seal) => seal !== null,
  );
  if (seals.length > 0)
    await refillSpares(project, { install: seals.some(({ installed }) => installed !== null) });
}

/** Discards the spares that are used, half made, unfit or too many, and sorts the rest. */
async function discardUnfitSpares(
  { repo }: Project,
  { commit, conditions, wanted }: { commit: string; conditions: string; wanted: number },
): Promise<{ current: Spare[]; behind: Spare[] }> {
  const current: Spare[] = [];
  const behind: Spare[] = [];
  for (const spare of await listSpares(repo)) {
    // Read without the lock, which would turn a caller away. Whoever takes the spare meanwhile starts a refill too.
    const seal = await readSpareSeal(spare);
    if (seal?.conditions !== conditions || current.length >= wanted) await discardSpare(repo, spare);
    else (seal.commit === commit ? current : behind).push(spare);
  }
  return { current, behind };
}
