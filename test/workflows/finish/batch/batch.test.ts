import { expect, test } from 'vitest';
import { manifest, subjects, versioning } from '../support.ts';
import { finishAll, gated } from './support.ts';

test('three branches land on one run of the gates, each with its commit, version and ticket, and one undo reverts it', async () => {
  const { repo, add, runs, isChecked } = gated({ workflow: { versioning } });
  await repo.json('ticket', 'create', 'one');
  const before = repo.git('rev-parse', 'main');
  const [first] = [add('fix/WT-1', 'one'), add('feat/two', 'two'), add('three')];
  const ticketState = () => JSON.parse(repo.read('.git/wtx/tickets/WT-1.json')).state;
  const stateBefore = ticketState();

  // The folder in which it runs is the first to go to the trash.
  const result = await finishAll(first, 'WT-1', 'feat/two', 'three');
  expect({
    landed: result.landed,
    versions: result.merges.map(({ version }: { version: string }) => version),
    subjects: subjects(repo, `${before}..main`),
    manifest: repo.read('package.json'),
    runs: [runs(), result.gateRuns],
    isChecked: isChecked(),
    ticket: ticketState(),
    branches: repo.branches(),
    worktrees: repo.git('worktree', 'list').split('\n').length,
  }).toEqual({
    landed: ['fix/WT-1', 'feat/two', 'three'],
    versions: ['1.0.1', '1.1.0', '1.1.1'],
    subjects: ['fix: three', 'fix: feat/two', expect.stringContaining('WT-1')],
    manifest: manifest('1.1.1'),
    runs: [1, 1],
    isChecked: true,
    ticket: 'Done',
    branches: ['main'],
    worktrees: 1,
  });

  await repo.json('undo', '--last');
  expect({
    main: repo.git('rev-parse', 'main'),
    status: repo.git('status', '--porcelain'),
    branches: repo.branches(),
    file: first.read('one'),
    ticket: ticketState(),
  }).toEqual({
    main: before,
    status: '',
    branches: ['feat/two', 'fix/WT-1', 'main', 'three'],
    file: 'fix/WT-1\n',
    ticket: stateBefore,
  });
});
