// The stored files of the layers above core, which core's `doctor` cannot import.
import { LOCAL_TICKET_FORMAT } from '../adapters/trackers/local/ticket-files.ts';
import { dataPath } from '../core/storage/data-paths.ts';
import type { Repository } from '../git/repository.ts';
import { DISPATCH_JOB_FORMAT } from '../servers/dispatch/queues/embedded-queue.ts';
import { POLL_FORMAT } from '../servers/dispatch/triggers/poll.ts';
import { damagedFile } from '../system/json-documents.ts';
import { peekJson, textField } from '../system/plain-json.ts';
import { userPath } from '../system/user-directories.ts';
import {
  reportDamageUnless,
  storedFileKind,
  type StoredFileKind,
} from '../workflows/doctor/stored-file-kinds.ts';

export function adapterAndServerFileKinds(repo: Repository | null): StoredFileKind[] {
  const state = userPath('state');
  return [
    ...(repo ? [storedFileKind(dataPath(repo), 'tickets/*.json', LOCAL_TICKET_FORMAT)] : []),
    storedFileKind(state, 'dispatch/jobs/*.json', DISPATCH_JOB_FORMAT),
    storedFileKind(state, 'dispatch/poll-*.json', POLL_FORMAT),
    {
      folder: state,
      pattern: 'linear/tickets/*.json',
      read: (file) => reportDamageUnless(file, textField(peekJson(file), 'uuid') !== null),
    },
    { folder: state, pattern: 'linear/key.json', read: checkLinearKey },
  ];
}

/** Signing in reads this file only when no variable holds a key. */
function checkLinearKey(file: string): void {
  if (!textField(peekJson(file), 'key'))
    throw damagedFile(file, 'It holds no key.', { ifLost: 'wt auth linear signs you in again' });
}
