import fs, { rmSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { localTracker } from '../../../src/adapters/trackers/local/tracker.ts';
import { locateRepository } from '../../../src/git/repository.ts';
import { Sandbox } from '../../support/sandbox.ts';

const filesRead = [];
/** `frozenAt` gives every file the same change time, as a disk that counts whole seconds does within one. */
const disk = { frozenAt: null };

beforeEach(() => {
  const { readFileSync, statSync } = fs;
  fs.statSync = (...args) => {
    const stats = statSync(...args);
    return stats && disk.frozenAt !== null ? Object.assign(stats, { ctimeMs: disk.frozenAt }) : stats;
  };
  fs.readFileSync = (path, ...rest) => (filesRead.push(String(path)), readFileSync(path, ...rest));
  syncBuiltinESMExports();
  return () => {
    Object.assign(fs, { readFileSync, statSync });
    syncBuiltinESMExports();
  };
});

function ticketFile(number, parent = null) {
  const blank = { description: '', state: 'Todo', assignee: null, labels: [], links: [], comments: [] };
  const ticket = { format: 1, id: `WT-${number}`, uuid: `uuid-${number}`, title: 'One', parent, ...blank };
  return { [`.git/wtx/tickets/WT-${number}.json`]: JSON.stringify(ticket) };
}

/** WT-3 and WT-5 are children of WT-1. The clock stands an hour after they were written. */
async function repositoryWithTickets(count, { dryRun = false } = {}) {
  const repo = new Sandbox().repo();
  for (let number = 1; number <= count; number += 1)
    repo.write(ticketFile(number, [3, 5].includes(number) ? 'WT-1' : null));
  vi.setSystemTime(Date.now() + 3_600_000);
  onTestFinished(() => void vi.useRealTimers());
  const tracker = localTracker(await locateRepository(repo.path), dryRun);
  const getFirst = async () => {
    filesRead.length = 0;
    const children = (await tracker.get('WT-1')).children.map(({ id }) => id);
    return { children, read: filesRead.flatMap((path) => /WT-\d+(?=\.json$)/.exec(path) ?? []) };
  };
  return { repo, tracker, getFirst };
}

test.for([30, 300])('of %i tickets, reading one reads only it and its children', async (count) => {
  const { tracker, getFirst } = await repositoryWithTickets(count);
  const unprepared = await getFirst();
  const prepared = await getFirst();
  filesRead.length = 0;
  const repeated = await tracker.create({ uuid: 'uuid-7', title: 'Again' });

  expect(unprepared.read.length).toBe(count + 1);
  expect(prepared).toEqual({ children: ['WT-3', 'WT-5'], read: ['WT-1', 'WT-5', 'WT-3'] });
  expect(repeated.id).toBe('WT-7');
  expect(new Set(filesRead.filter((path) => path.includes('/tickets/WT-'))).size).toBe(1);
});

test('children follow files that are added, edited and deleted behind the cache, and a damaged cache', async () => {
  const { repo, getFirst } = await repositoryWithTickets(30);
  await getFirst();
  repo.write({ ...ticketFile(31, 'WT-1'), ...ticketFile(2, 'WT-1'), ...ticketFile(3, 'WT-20') });
  rmSync(`${repo.path}/.git/wtx/tickets/WT-5.json`);
  const afterEdits = await getFirst();
  repo.write({ '.git/wtx/cache/tickets.json': '{' });

  expect(afterEdits).toEqual({ children: ['WT-2', 'WT-31'], read: ['WT-1', 'WT-31', 'WT-3', 'WT-2'] });
  expect((await getFirst()).children).toEqual(['WT-2', 'WT-31']);
  expect((await getFirst()).read).toEqual(['WT-1', 'WT-31', 'WT-2']);
});

test('an edit that keeps the size and the change time of a file is seen', async () => {
  const { repo, getFirst } = await repositoryWithTickets(30);
  disk.frozenAt = Date.now() - 900;
  onTestFinished(() => void (disk.frozenAt = null));
  repo.write(ticketFile(7, 'WT-2'));
  const before = await getFirst();
  repo.write(ticketFile(7, 'WT-1'));

  expect([before.children, (await getFirst()).children]).toEqual([
    ['WT-3', 'WT-5'],
    ['WT-3', 'WT-5', 'WT-7'],
  ]);
});

test('a dry run stores no cache', async () => {
  const { repo, getFirst } = await repositoryWithTickets(30, { dryRun: true });
  const { children } = await getFirst();

  expect({ children, hasCache: repo.has('.git/wtx/cache') }).toEqual({
    children: ['WT-3', 'WT-5'],
    hasCache: false,
  });
});
