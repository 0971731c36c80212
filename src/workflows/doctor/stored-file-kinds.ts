// Every kind of file in docs/reference/stored-data.md that can be damaged, and how to read one.
import { basename, dirname } from 'node:path';
import {
  AGENT_MESSAGES_FOLDER,
  AGENT_REQUESTS_FOLDER,
  AGENT_USAGE_FILE,
  OVERLAP_NOTES_FILE,
  readLaunchRecord,
  readStoredMessage,
  readStoredRequest,
  TASK_FORMAT,
  USAGE_LIMIT_FORMAT,
  TYPED_APPROVAL_FILE,
} from '../../core/agents/index.ts';
import {
  FINISH_JOURNAL_FORMAT,
  RECORD_FILE,
  RECORD_FORMAT,
  TASK_FILE,
  UPDATE_STATE_FILE,
  UPDATE_STATE_FORMAT,
} from '../../core/branches/index.ts';
import { checkpointFolder, readCheckpoint, readCurrentTurn } from '../../core/checkpoints/index.ts';
import { HOMES_FORMAT } from '../../core/location/index.ts';
import { OPERATION_LOG_FORMAT } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { CACHED_ANSWER_FORMAT, LAST_REVIEW_FORMAT } from '../../core/review/index.ts';
import { ALLOWED_SECRETS_FORMAT } from '../../core/secrets/index.ts';
import { TRUST_FORMAT } from '../../core/settings/index.ts';
import { dataPath } from '../../core/storage/index.ts';
import {
  DESCRIPTION_FORMAT,
  OUTBOX_FORMAT,
  OWN_MOVES_FORMAT,
  TICKET_DRAFT_FORMAT,
} from '../../core/tickets/index.ts';
import { explainDamagedTrashEntry, readOmittedFiles, readTrashEntry } from '../../core/trash/index.ts';
import {
  COMMIT_JOURNAL_FORMAT,
  FINISH_RUN_COMMAND,
  FINISH_RUN_FORMAT,
  FIX_STATE_FORMAT,
  RENAME_RUN_FORMAT,
} from '../../core/unfinished/index.ts';
import {
  AGENT_GATES_FILE,
  AGENT_REPORT_FILE,
  CACHED_INSTALL_FORMAT,
  creationRun,
  dependencyCachePath,
  LAST_LAUNCH_FILE,
  LAUNCH_RECORD_FILE,
  previousWorktreePath,
  readAgentReport,
  readLastLaunch,
  readSpareSeal,
  spareWithId,
} from '../../core/worktrees/index.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import { readLastLocation } from '../../git/last-location.ts';
import { readSubmoduleUpdate } from '../../git/submodules.ts';
import { readUnfinishedWrite } from '../../git/unfinished-write.ts';
import { listLinkedFolders } from '../../git/worktree-links.ts';
import { reportDamage } from '../../system/damaged-files.ts';
import { damagedFile, readDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { fieldOf, peekJson } from '../../system/plain-json.ts';
import { userPath } from '../../system/user-directories.ts';
import { OPINIONS_FORMAT } from '../review/review.ts';

export interface StoredFileKind {
  folder: string;
  /** Below `folder`. In each part, `*` stands for any text. */
  pattern: string;
  read: Reader;
}

/** Throws for a damaged file or, if it is disposable, reports it as `readDocument` does. */
type Reader = (file: string) => unknown;

export function storedFileKind<T extends object>(
  folder: string,
  pattern: string,
  format: DocumentFormat<T>,
): StoredFileKind {
  return { folder, pattern, read: (file) => readDocument(file, format) };
}

export function userFileKinds(): StoredFileKind[] {
  const state = userPath('state');
  return [
    storedFileKind(state, 'homes.json', HOMES_FORMAT),
    storedFileKind(state, 'linear/own-moves.json', OWN_MOVES_FORMAT),
    storedFileKind(state, 'limits/*.json', USAGE_LIMIT_FORMAT),
    ...outboxKinds(state),
    storedFileKind(dependencyCachePath(), '*/entry.json', CACHED_INSTALL_FORMAT),
  ];
}

export function repositoryFileKinds(project: Project): StoredFileKind[] {
  const { repo } = project;
  const folder = dataPath(repo);
  const readBy = (pattern: string, read: Reader): StoredFileKind => ({ folder, pattern, read });
  const withList = (pattern: string, field: string): StoredFileKind =>
    readBy(pattern, (file) => reportDamageUnless(file, Array.isArray(fieldOf(peekJson(file), field))));
  const linked = listLinkedFolders(repo.commonDir).filter(({ fault }) => fault === null);
  const checkouts = [repo.mainPath, ...linked.map(({ path }) => path)];
  const parentName = (file: string): string => basename(dirname(file));
  return [
    storedFileKind(folder, `branches/*/${RECORD_FILE}`, RECORD_FORMAT),
    storedFileKind(folder, `branches/*/${TASK_FILE}`, TASK_FORMAT),
    storedFileKind(folder, `branches/*/${UPDATE_STATE_FILE}`, UPDATE_STATE_FORMAT),
    storedFileKind(folder, 'branches/*/commit.json', COMMIT_JOURNAL_FORMAT),
    storedFileKind(folder, 'branches/*/last-review.json', LAST_REVIEW_FORMAT),
    storedFileKind(folder, 'branches/*/answers/*.json', CACHED_ANSWER_FORMAT),
    storedFileKind(folder, 'branches/*/finish-review/*.json', CACHED_ANSWER_FORMAT),
    readBy(`branches/*/${LAUNCH_RECORD_FILE}`, (file) => readLaunchRecord(dirname(file))),
    readBy(`branches/*/${AGENT_REPORT_FILE}`, (file) =>
      reportDamageUnless(file, readAgentReport(dirname(file)) !== null),
    ),
    readBy(`branches/*/${AGENT_MESSAGES_FOLDER}/*.json`, (file) =>
      reportDamageUnless(file, readStoredMessage(file) !== null),
    ),
    readBy(`branches/*/${AGENT_REQUESTS_FOLDER}/*.json`, (file) =>
      reportDamageUnless(file, readStoredRequest(file) !== null),
    ),
    withList(`branches/*/${TYPED_APPROVAL_FILE}`, 'flags'),
    withList(`branches/*/${AGENT_USAGE_FILE}`, 'conversations'),
    withList(`branches/*/${AGENT_GATES_FILE}`, 'output'),
    withList(`branches/*/${OVERLAP_NOTES_FILE}`, 'files'),
    withList('branches/*/provisions.json', 'files'),
    storedFileKind(folder, 'runs/create-*.json', creationRun({ path: '', branch: null }).format),
    storedFileKind(folder, `runs/${FINISH_RUN_COMMAND}-*.json`, FINISH_RUN_FORMAT),
    storedFileKind(folder, 'runs/rename-*.json', RENAME_RUN_FORMAT),
    storedFileKind(folder, 'operations/*.json', OPERATION_LOG_FORMAT),
    storedFileKind(folder, 'finishes/*.json', FINISH_JOURNAL_FORMAT),
    storedFileKind(folder, 'reviews/*.json', OPINIONS_FORMAT),
    storedFileKind(folder, 'fixes/*/work.json', FIX_STATE_FORMAT),
    storedFileKind(folder, 'fixes/*/answers/*.json', CACHED_ANSWER_FORMAT),
    storedFileKind(folder, 'descriptions/*.json', DESCRIPTION_FORMAT),
    ...outboxKinds(folder),
    storedFileKind(folder, 'trust.json', TRUST_FORMAT),
    storedFileKind(folder, 'allowed-secrets.json', ALLOWED_SECRETS_FORMAT),
    withList('gate-passes.json', 'passes'),
    readBy('location.json', (file) => reportDamageUnless(file, readLastLocation(repo) !== null)),
    readBy('last-move.json', () => previousWorktreePath(project)),
    withList('cache/*.json', 'facts'),
    readBy('spares/*/seal.json', async (file) =>
      reportDamageUnless(file, (await readSpareSeal(spareWithId(repo, parentName(file)))) !== null),
    ),
    // An entry's name begins with its year. Any other folder there is being deleted.
    readBy('trash/2*/entry.json', (file) =>
      readTrashEntry(repo, parentName(file)).catch(explainDamagedTrashEntry(file)),
    ),
    readBy('trash/2*/omitted.json.gz', async (file) => {
      const entry = await readTrashEntry(repo, parentName(file)).catch(() => null);
      return entry && readOmittedFiles(repo, entry);
    }),
    ...checkouts.flatMap((path): StoredFileKind[] => [
      { folder: gitDirOf(path), pattern: 'wtx-unfinished-write.json', read: () => readUnfinishedWrite(path) },
      {
        folder: gitDirOf(path),
        pattern: LAST_LAUNCH_FILE,
        read: (file) => reportDamageUnless(file, readLastLaunch(path) !== null),
      },
      { folder: gitDirOf(path), pattern: 'wtx-submodule-update.json', read: () => readSubmoduleUpdate(path) },
      {
        folder: checkpointFolder(gitDirOf(path)),
        pattern: '2*.json',
        read: (file: string) =>
          reportDamageUnless(file, readCheckpoint(gitDirOf(path), basename(file, '.json')) !== null),
      },
      {
        folder: checkpointFolder(gitDirOf(path)),
        pattern: 'turn.json',
        read: (file: string) => reportDamageUnless(file, readCurrentTurn(path) !== null),
      },
    ]),
  ];
}

function outboxKinds(folder: string): StoredFileKind[] {
  return [
    storedFileKind(folder, 'outbox/*.json', OUTBOX_FORMAT),
    storedFileKind(folder, 'outbox/drafts/*.json', TICKET_DRAFT_FORMAT),
  ];
}

/** For a disposable file whose own reader takes damage for absence, and says nothing. */
export function reportDamageUnless(file: string, isSound: boolean): void {
  if (!isSound) reportDamage(damagedFile(file, 'It is not what wtx wrote.', { disposable: true }));
}
