import { expect, test } from 'vitest';
import { fileNameFor } from '../../../src/system/digest.ts';
import { local, statuses } from './support.ts';

test('a job in format 1 is taken up where it stopped', async () => {
  const { repo, work } = local();
  const head = work.git('rev-parse', 'HEAD');
  repo.git('merge', '--quiet', '--ff-only', 'feat/a');
  const stages = [{ stage: 'committed', ms: 5 }];
  const job = {
    ...{ format: 1, key: 'feat/a', branch: 'feat/a', target: 'main', method: 'local', ticket: 'WT-1' },
    ...{ path: work.path, port: null, request: null, undoable: null, bringingIn: null, attempt: null },
    merged: { head, commit: head, title: 'feat: change', version: '1.1.0', stages, costUsd: 0.5 },
    cleanup: [{ resource: 'ticket', status: 'done', detail: 'WT-1 is done' }],
    ...{ mergedBefore: null, complete: false, updatedAt: '2026-01-01T00:00:00.000Z' },
  };
  repo.write({ [`.git/wtx/finishes/${fileNameFor('feat/a')}.json`]: JSON.stringify(job) });

  const result = await repo.json('finish');
  expect(result).toMatchObject({ alreadyMerged: true, version: '1.1.0', stages, costUsd: 0.5 });
  expect(statuses(result)).toMatchObject({ ticket: 'done', worktree: 'done', branch: 'done' });
});
