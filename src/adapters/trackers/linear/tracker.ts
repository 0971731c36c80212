import type { Tracker, TrackerScope } from '../../../core/contracts/index.ts';
import { linearBoard } from './board.ts';
import { createIssue, resolveDraftIds } from './create.ts';
import { readIssue } from './read.ts';
import { searchIssues } from './search.ts';
import { linearSessionFor } from './session.ts';
import { linearUploads } from './uploads.ts';
import { rehearseIssueWrites, writeIssue } from './write.ts';

export function linearTracker(scope: TrackerScope, key: string): Tracker {
  const session = linearSessionFor(scope, key);
  return {
    get: (id, options) => readIssue(session, id.toUpperCase(), options?.retry ?? true),
    search: (query) => searchIssues(session.client, query),
    create: (draft) => createIssue(scope, session, draft),
    write: (id, writes) => writeIssue(session, id.toUpperCase(), writes),
    rehearseWrite: (id, writes) => rehearseIssueWrites(session.client, id.toUpperCase(), writes),
    rehearseCreate: async (draft) => (await resolveDraftIds(scope, session, draft)).teamKey,
    board: linearBoard(session.client),
    uploads: linearUploads(session.client),
  };
}
