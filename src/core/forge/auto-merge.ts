// `finish` turns on auto-merge for one checked commit, but a forge may leave it on after a push and merge whatever came.
import { unlessDamaged } from '../../system/damaged-files.ts';
import { readFinishJournal, writeFinishJournal, type FinishJournal } from '../branches/index.ts';
import type { Project } from '../project/index.ts';

/** Call it before every push of a branch, with the key of its journal. It asks the forge nothing unless auto-merge is on. */
export async function turnOffAutoMergeBeforePush(project: Project, key: string): Promise<void> {
  const journal = await unlessDamaged(readFinishJournal(project.repo, key));
  if (journal?.awaiting?.reason !== 'auto_merge' || journal.request === null) return;
  const { state } = await (await project.services.forge(project)).requests.get(journal.request.number);
  if (state !== 'open') return;
  await turnOffAutoMerge(project, journal);
  await writeFinishJournal(project.repo, {
    ...journal,
    awaiting: { ...journal.awaiting, reason: 'approval' },
  });
  project.ui.note(
    `Auto-merge is off, since it was for an earlier commit of ${journal.branch}. To turn it on again: wt finish --auto`,
  );
}

export async function turnOffAutoMerge(project: Project, { request }: FinishJournal): Promise<void> {
  if (request !== null)
    await (await project.services.forge(project)).merging.disableAutoMerge?.(request.number);
}
