import type { TicketScope } from '../../../core/project/project.ts';
import type { Tracker } from '../../../core/contracts/tracker.ts';
import { linearBoard } from './board.ts';
import { createIssue, resolveNames } from './create.ts';
import { readIssue } from './read.ts';
import { searchIssues } from './search.ts';
import { sessionFor } from './session.ts';
import { linearUploads } from './uploads.ts';
import { rehearseWrites, writeIssue } from './write.ts';

export function linearTracker(scope: TicketScope, key: string): Tracker {
  const session = sessionFor(scope, key);
  return {
    get: (id, options) => readIssue(session, id.toUpperCase(), options?.retry ?? true),
    search: (query) => searchIssues(session.client, query),
    create: (draft) => createIssue(scope, session, draft),
    write: (id, writes) => writeIssue(session, id.toUpperCase(), writes),
    rehearseWrite: (id, writes) => rehearseWrites(session.client, id.toUpperCase(), writes),
    rehearseCreate: async (draft) => (await resolveNames(scope, session, draft)).teamKey,
    board: linearBoard(session.client),
    uploads: linearUploads(session.client),
  };
}
