// A number is never given twice: a new ticket would inherit the worktree, branch and history of the lost one.
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { listFinishJournals, readRecords, TASK_FILE } from '../../../core/branches/index.ts';
import { LOCAL_TICKET_PREFIX, ticketInBranch } from '../../../core/contracts/index.ts';
import { branchDataPath, dataPath } from '../../../core/storage/index.ts';
import { listRefs } from '../../../git/refs.ts';
import type { Repository } from '../../../git/repository.ts';
import { exists, listDirectory } from '../../../system/files.ts';

/** A longer number is a date or a hash, and counting on from it would lose precision. */
const LOCAL_ID = new RegExp(`^${LOCAL_TICKET_PREFIX}-(\\d{1,6})$`);

/** A number above any that a file, branch or record mentions. Call it under the numbering lock. */
export async function nextTicketNumber(repo: Repository): Promise<number> {
  const [files, marks, local, remote, records, jobs] = await Promise.all([
    listDirectory(dataPath(repo, 'tickets')),
    listDirectory(marksFolder(repo)),
    listRefs(repo.commonDir, 'refs/heads'),
    // Another clone numbers its own tickets, and its branches must not pass for those of ours.
    listRefs(repo.commonDir, 'refs/remotes'),
    // Tickets that an earlier release made have no mark.
    readRecords(repo),
    listFinishJournals(repo),
  ]);
  // Where no ticket was ever made or started, none was lost, and a branch may be named for the one to come.
  const tasks = await Promise.all(
    records.map(({ branch }) => exists(branchDataPath(repo, branch ?? '', TASK_FILE))),
  );
  if (![...files, ...marks].some(numberInFileName) && !tasks.includes(true) && jobs.length === 0) return 1;
  const ids = [
    ...[...local, ...remote].map(({ name }) => ticketInBranch(name)),
    ...[...records, ...jobs].map(({ ticket }) => ticket),
  ];
  const numbers = [
    ...ids.map((id) => LOCAL_ID.exec(id ?? '')?.[1]),
    ...[...files, ...marks].map(numberInFileName),
  ];
  return numbers.reduce((highest, number) => Math.max(highest, Number(number ?? 0)), 0) + 1;
}

/** The mark of the highest number is the name of an empty file, which has no content to damage. */
export async function markTicketNumberUsed(repo: Repository, id: string): Promise<void> {
  const folder = marksFolder(repo);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await writeFile(join(folder, id), '', { mode: 0o600 });
  for (const mark of await listDirectory(folder)) {
    if (Number(numberInFileName(mark)) < Number(numberInFileName(id))) await rm(join(folder, mark));
  }
}

/** It also reads the name of a file that was moved away, such as `WT-3.json.damaged`. */
function numberInFileName(name: string): string | undefined {
  return new RegExp(`^${LOCAL_TICKET_PREFIX}-(\\d{1,15})(?:\\.|$)`).exec(name)?.[1];
}

function marksFolder(repo: Repository): string {
  return dataPath(repo, 'last-ticket');
}
