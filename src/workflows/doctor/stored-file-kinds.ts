// Every kind of file in "Stored data" in docs/architecture.md that can be damaged, and how to read one.
import { basename, dirname } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { readLastLocation } from '../../git/last-location.ts';
import { readSubmoduleUpdate } from '../../git/submodules.ts';
import { readUnfinishedWrite } from '../../git/unfinished-write.ts';
import { listFolders } from '../../git/worktree-links.ts';
import { reportDamage } from '../../system/damaged-files.ts';
import { fieldOf, peekJson } from '../../system/plain-json.ts';
import { damagedFile, readDocument, type Format } from '../../system/json-documents.ts';
import { userPath } from '../../system/user-directories.ts';
import { SESSION_FILE } from '../../core/agents/presence.ts';
import { readReport, REPORT_FILE } from '../../core/agents/hook-report.ts';
import { readSession } from '../../core/agents/launch-record.ts';
import { TRUST_FORMAT } from '../../core/settings/trust.ts';
import { dataPath } from '../../core/storage/data-paths.ts';
import { COMMIT_JOURNAL_FORMAT } from '../../core/unfinished/commit-journal.ts';
import { FINISH_JOB_FORMAT } from '../../core/branches/finish-journal.ts';
import { FINISH_RUN_COMMAND, FINISH_RUN_FORMAT } from '../../core/unfinished/finish-run-note.ts';
import { TASK_FILE } from '../../core/agents/stages.ts';
import { DESCRIPTION_FORMAT } from '../../core/tickets/from-description.ts';
import { TASK_FORMAT } from '../../core/agents/task.ts';
import type { Project } from '../../core/project/project.ts';
import { FIX_WORK_FORMAT } from '../../core/unfinished/fix-state.ts';
import { ANSWER_FORMAT } from '../../core/review/panel.ts';
import { OPINIONS_FORMAT } from '../review/opinions.ts';
import { LAST_REVIEW_FORMAT } from '../../core/review/summary.ts';
import { TICKET_DRAFT_FORMAT } from '../../core/tickets/create.ts';
import { OUTBOX_FORMAT } from '../../core/tickets/outbox/queue-files.ts';
import { OWN_MOVES_FORMAT } from '../../core/tickets/own-moves.ts';
import { creationRun } from '../../core/worktrees/creation-state.ts';
import { HOMES_FORMAT } from '../../core/location/return-home.ts';
import { previousPath } from '../../core/worktrees/navigation.ts';
import { RECORD_FILE } from '../../core/branches/record-file.ts';
import { RECORD_FORMAT } from '../../core/branches/record.ts';
import { readSeal, spareNamed } from '../../core/worktrees/spare/store.ts';
import { explainLostEntry, readEntry } from '../../core/trash/trash-entry.ts';
import { readOmitted } from '../../core/trash/omitted-files.ts';

export interface StoredFileKind {
  folder: string;
  /** Below `folder`. In each part, `*` stands for any text. */
  pattern: string;
  /** Throws for a damaged file or, if it is disposable, reports it as `readDocument` does. */
  read: (file: string) => unknown;
}

export function kindOf<T extends object>(folder: string, pattern: string, format: Format<T>): StoredFileKind {
  return { folder, pattern, read: (file) => readDocument(file, format) };
}

export function userFileKinds(): StoredFileKind[] {
  const state = userPath('state');
  return [
    kindOf(state, 'homes.json', HOMES_FORMAT),
    kindOf(state, 'linear/own-moves.json', OWN_MOVES_FORMAT),
    ...outboxKinds(state),
  ];
}

export function repositoryFileKinds(project: Project): StoredFileKind[] {
  const { repo } = project;
  const folder = dataPath(repo);
  const readBy = (pattern: string, read: StoredFileKind['read']): StoredFileKind => ({
    folder,
    pattern,
    read,
  });
  const linked = listFolders(repo.commonDir).filter(({ fault }) => fault === null);
  const checkouts = [repo.mainPath, ...linked.map(({ path }) => path)];
  const parentName = (file: string): string => basename(dirname(file));
  return [
    kindOf(folder, `branches/*/${RECORD_FILE}`, RECORD_FORMAT),
    kindOf(folder, `branches/*/${TASK_FILE}`, TASK_FORMAT),
    kindOf(folder, 'branches/*/commit.json', COMMIT_JOURNAL_FORMAT),
    kindOf(folder, 'branches/*/last-review.json', LAST_REVIEW_FORMAT),
    kindOf(folder, 'branches/*/answers/*.json', ANSWER_FORMAT),
    kindOf(folder, 'branches/*/finish-review/*.json', ANSWER_FORMAT),
    readBy(`branches/*/${SESSION_FILE}`, (file) => readSession(dirname(file))),
    readBy(`branches/*/${REPORT_FILE}`, (file) => reportUnless(file, readReport(dirname(file)) !== null)),
    readBy('branches/*/provisions.json', (file) => reportUnless(file, hasList(file, 'files'))),
    kindOf(folder, 'runs/create-*.json', creationRun({ path: '', branch: null }).format),
    kindOf(folder, `runs/${FINISH_RUN_COMMAND}-*.json`, FINISH_RUN_FORMAT),
    kindOf(folder, 'finishes/*.json', FINISH_JOB_FORMAT),
    kindOf(folder, 'reviews/*.json', OPINIONS_FORMAT),
    kindOf(folder, 'fixes/*/work.json', FIX_WORK_FORMAT),
    kindOf(folder, 'fixes/*/answers/*.json', ANSWER_FORMAT),
    kindOf(folder, 'descriptions/*.json', DESCRIPTION_FORMAT),
    ...outboxKinds(folder),
    kindOf(folder, 'trust.json', TRUST_FORMAT),
    readBy('gate-passes.json', (file) => reportUnless(file, hasList(file, 'passes'))),
    readBy('location.json', (file) => reportUnless(file, readLastLocation(repo) !== null)),
    readBy('last-move.json', () => previousPath(project)),
    readBy('cache/*.json', (file) => reportUnless(file, hasList(file, 'facts'))),
    readBy('spares/*/seal.json', async (file) =>
      reportUnless(file, (await readSeal(spareNamed(repo, parentName(file)))) !== null),
    ),
    // An entry's name begins with its year. Any other folder there is being deleted.
    readBy('trash/2*/entry.json', (file) => readEntry(repo, parentName(file)).catch(explainLostEntry(file))),
    readBy('trash/2*/omitted.json.gz', async (file) => {
      const entry = await readEntry(repo, parentName(file)).catch(() => null);
      return entry && readOmitted(repo, entry);
    }),
    ...checkouts.map((path) => ({
      folder: gitDirOf(path),
      pattern: 'wtx-unfinished-write.json',
      read: () => readUnfinishedWrite(path),
    })),
    ...checkouts.map((path) => ({
      folder: gitDirOf(path),
      pattern: 'wtx-submodule-update.json',
      read: () => readSubmoduleUpdate(path),
    })),
  ];
}

function outboxKinds(folder: string): StoredFileKind[] {
  return [
    kindOf(folder, 'outbox/*.json', OUTBOX_FORMAT),
    kindOf(folder, 'outbox/drafts/*.json', TICKET_DRAFT_FORMAT),
  ];
}

/** For a disposable file whose own reader takes damage for absence, and says nothing. */
export function reportUnless(file: string, isSound: boolean): void {
  if (!isSound) reportDamage(damagedFile(file, 'It is not what wtx wrote.', { disposable: true }));
}

function hasList(file: string, field: string): boolean {
  return Array.isArray(fieldOf(peekJson(file), field));
}
