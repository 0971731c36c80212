import type { TicketScope } from '../../core/project/index.ts';
import { listDependencyCache } from '../../core/worktrees/index.ts';
import { formatSize, plural, singleLine } from '../../system/text.ts';
import { okFinding, type DoctorFinding } from './diagnosis.ts';

/** Says how large the dependency cache is, and why this repository's latest install is not in it. Silent while it is empty. */
export async function describeDependencyCache({ repo, settings }: TicketScope): Promise<DoctorFinding[]> {
  const installs = (await listDependencyCache()).flatMap(({ install }) => install ?? []);
  const stored = installs.filter(({ obstacle }) => obstacle === null);
  const size = formatSize(stored.reduce((sum, { bytes }) => sum + bytes, 0));
  const bound = settings.worktree.dependency_cache;
  const held = `${plural(stored.length, 'install')}, ${size} ${bound === false ? '(turned off)' : `of ${bound}`}`;
  const latest = installs.find(({ repository }) => repository === repo?.commonDir);
  const obstacle = latest?.isUnconfirmed ? null : latest?.obstacle;
  return [
    ...(stored.length > 0 ? [`${held}. To clear it: wt cleanup --cache`] : []),
    ...(obstacle ? [singleLine(`Each worktree needs its own install: ${obstacle}.`)] : []),
  ].map((message) => ({ ...okFinding(message), label: 'cache' }));
}
