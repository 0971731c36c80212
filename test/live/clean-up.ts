import { expect } from 'vitest';
import type { Folder } from '../support/sandbox.ts';

/** Undoes a run from wherever it stopped. Each part is tried whatever became of the others, and leftovers fail the test. */
export async function cleanUp(repo: Folder, prefix: string, ticket: string | undefined) {
  const leftovers: string[] = [];
  const attempt = async (what: string, work: () => unknown) => {
    try {
      await work();
    } catch (error) {
      leftovers.push(`${what}: ${error}`);
    }
  };

  for (const branch of repo.branches().filter((name) => name.startsWith(`${prefix}/work/`))) {
    await attempt(`the request from ${branch}`, () => repo.json('destroy', branch, '--yes'));
  }
  await attempt(`the remote branches under ${prefix}/`, () => {
    const refs = repo
      .git('ls-remote', '--heads', 'origin', `refs/heads/${prefix}/*`)
      .match(/refs\/heads\/\S+/g);
    if (refs) repo.git('push', '--quiet', '--delete', 'origin', ...refs);
  });
  await attempt(`the ticket ${ticket}`, async () => {
    if (!ticket || (await repo.json('ticket', 'show', ticket)).state.type === 'completed') return;
    await repo.json('ticket', 'move', ticket, 'Canceled');
    expect((await repo.json('ticket', 'show', ticket)).state.type).toBe('canceled');
  });
  expect(leftovers, 'remove these by hand').toEqual([]);
}
