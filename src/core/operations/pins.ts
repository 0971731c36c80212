// The refs that keep `git gc` from what an undo needs. They last as long as a removal stays in the trash.
import { listRefs } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { deleteRefs, setRefs } from '../../git/write-refs.ts';
import type { Project } from '../project/index.ts';
import { durationMs } from '../settings/index.ts';
import { listLogEntryIds, startOfLogEntry } from './log-ids.ts';

const PINS = 'refs/wtx/operations';

type PinOwner = Pick<Project, 'repo' | 'settings'>;

/** Only a command that adds pins pays for dropping the expired ones, in the same transaction. */
export async function pinForLogEntry(
  project: PinOwner,
  id: string,
  objects: readonly string[],
): Promise<void> {
  const expired = (await listExpiredPins(project)).filter((pin) => pin.id !== id);
  await setRefs(project.repo.commonDir, [
    ...[...new Set(objects)].map((object) => [`${PINS}/${id}/${object}`, object] as const),
    ...expired.map(({ name }) => [name, null] as const),
  ]);
}

export async function releaseExpiredPins(project: PinOwner): Promise<void> {
  const names = (await listExpiredPins(project)).map(({ name }) => name);
  await deleteRefs(project.repo.commonDir, names);
}

export async function releasePinsOf(repo: Repository, ids: readonly string[]): Promise<void> {
  const names = (await listPins(repo)).flatMap(({ id, name }) => (ids.includes(id) ? name : []));
  await deleteRefs(repo.commonDir, names);
}

/** The IDs of the entries that still have their pins. */
export async function listPinnedLogEntries(repo: Repository): Promise<Set<string>> {
  return new Set((await listPins(repo)).map(({ id }) => id));
}

export function hasLogEntryExpired({ settings }: Pick<Project, 'settings'>, id: string): boolean {
  return startOfLogEntry(id) + durationMs(settings.trash.keep) <= Date.now();
}

async function listExpiredPins(project: PinOwner): Promise<{ id: string; name: string }[]> {
  // An entry is written before its pins, so the log is read after them.
  const pins = await listPins(project.repo);
  const logged = new Set(pins.length === 0 ? [] : listLogEntryIds(project.repo));
  return pins.filter(({ id }) => !logged.has(id) || hasLogEntryExpired(project, id));
}

async function listPins({ commonDir }: Repository): Promise<{ id: string; name: string }[]> {
  return (await listRefs(commonDir, PINS)).map(({ name }) => ({ name, id: name.split('/')[3] ?? '' }));
}
