import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import * as z from 'zod';
import { withRepositoryLock } from '../../../src/core/operations/locks.ts';
import { runOperation } from '../../../src/core/operations/run-operation.ts';
import { unattendedUi } from '../../../src/index.ts';
import { failed, refused } from '../../../src/system/errors.ts';
import { reportEffect } from '../../../src/system/outside-effects.ts';
import { operationsOf } from '../../support/operations.ts';
import { Sandbox } from '../../support/sandbox.ts';

function setUp({ dryRun = false } = {}) {
  const repo = new Sandbox().repo();
  return { repo, project: { repo: { commonDir: repo.at('.git').path }, ui: unattendedUi(), dryRun } };
}

const step = (name, run = async () => undefined, more = {}) => ({ name, title: `Do ${name}`, run, ...more });
const statusesOf = (reports) => Object.fromEntries(reports.map(({ name, status }) => [name, status]));
const OPTIONS = { command: 'commit', subject: 'main', refs: ['refs/heads/main'] };
const LOCK = { kind: 'commit journal', subject: 'main', waitMs: 0 };

test.for([
  { dryRun: false, ran: ['due'], due: 'done' },
  { dryRun: true, ran: [], due: 'planned' },
])('one list of steps serves the run and the dry run: $due', async ({ dryRun, ...expected }) => {
  const { repo, project } = setUp({ dryRun });
  const ran = [];
  const noting = (name, more) => step(name, async () => ran.push(name), more);
  const reports = await runOperation(project, { ...OPTIONS, lock: LOCK }, (operation) =>
    operation.run([
      noting('earlier', { isDone: () => true }),
      noting('unwanted', { applies: () => false }),
      noting('due'),
    ]),
  );
  expect({ ran, steps: statusesOf(reports), storedAnything: repo.has('.git/wtx') }).toEqual({
    ran: expected.ran,
    steps: { earlier: 'skipped', due: expected.due },
    storedAnything: !dryRun,
  });
});

test('a run resumes from what its steps saved, and forgets that once all have succeeded', async () => {
  const { repo, project } = setUp();
  const saved = {
    command: 'create',
    subject: 'a',
    format: { version: 1, schema: z.object({ runs: z.int() }) },
  };
  const first = step('first', ({ state, save }) => save({ runs: state.runs + 1 }), {
    isDone: ({ runs }) => runs > 0,
  });
  const attempt = (last) =>
    runOperation(project, OPTIONS, (operation) =>
      operation.resume([first, last], { saved, initial: { runs: 0 } }),
    );

  await expect(attempt(step('last', () => Promise.reject(failed('git_failed', 'No.'))))).rejects.toThrow(
    'No.',
  );
  expect(statusesOf(await attempt(step('last')))).toEqual({ first: 'skipped', last: 'done' });
  expect(readdirSync(repo.at('.git/wtx/runs').path)).toEqual([]);
  expect(operationsOf(repo)).toMatchObject([
    { status: 'failed', error: { code: 'git_failed' }, journal: expect.stringMatching(/^runs\/create-a-/) },
    { status: 'done', error: null },
  ]);
});

test("the log has an entry before the first change, and holds only the subject's refs", async () => {
  const { repo, project } = setUp();
  const before = repo.git('rev-parse', 'HEAD');
  let whileRunning;
  const change = step('commit', async () => {
    whileRunning = operationsOf(repo);
    repo.commit({ 'a.txt': 'a\n' });
    repo.git('branch', 'another-agent');
  });
  await runOperation(project, OPTIONS, (operation) => operation.run([change]));

  expect(whileRunning).toMatchObject([{ status: 'running', process: { pid: process.pid }, endedAt: null }]);
  expect(operationsOf(repo)[0].refs).toEqual({
    'refs/heads/main': { before, after: repo.git('rev-parse', 'HEAD') },
  });
});

test('an effect goes to the innermost operation, which names its parent', async () => {
  const { repo, project } = setUp();
  await runOperation(project, { command: 'finish', subject: 'a' }, async () => {
    await runOperation(project, { command: 'remove', subject: 'a' }, () => reportEffect('Inner'));
    await reportEffect('Outer');
  });
  const { finish, remove } = Object.fromEntries(operationsOf(repo).map((entry) => [entry.command, entry]));
  expect({ finish, remove }).toMatchObject({
    finish: { parent: null, effects: [{ description: 'Outer', inverse: null }] },
    remove: { parent: finish.id, effects: [{ description: 'Inner', inverse: null }] },
  });
});

test('a refusal before the first step leaves no trace', async () => {
  const { repo, project } = setUp();
  const refuse = () => Promise.reject(refused('declined', 'No.'));
  await expect(runOperation(project, { ...OPTIONS, lock: LOCK }, refuse)).rejects.toThrow('No.');
  expect(repo.has('.git/wtx')).toBe(false);
});

test('a log that cannot be written does not fail the operation', async () => {
  const { repo, project } = setUp();
  repo.write({ '.git/wtx/operations': 'a file in the way' });
  const reports = await runOperation(project, OPTIONS, (operation) => operation.run([step('only')]));
  expect(statusesOf(reports)).toEqual({ only: 'done' });
});

test('the log keeps its latest thousand entries', async () => {
  const { repo, project } = setUp();
  const older = Array.from({ length: 1000 }, (_, index) => `20200101T${100_000_000 + index}Z-000000.json`);
  repo.at('.git/wtx/operations').write(Object.fromEntries(older.map((name) => [name, '{}'])));
  await runOperation(project, OPTIONS, (operation) => operation.run([step('only')]));
  const kept = readdirSync(repo.at('.git/wtx/operations').path).sort();
  expect({ count: kept.length, oldest: kept[0] }).toEqual({ count: 1000, oldest: older[1] });
});

test('the lock keeps a second operation on the subject out', async () => {
  const { project } = setUp();
  const locked = (work) => runOperation(project, { ...OPTIONS, lock: LOCK }, work);
  await expect(locked(() => locked(async () => undefined))).rejects.toMatchObject({ code: 'busy' });
});

test('taking locks in the wrong order gives a warning', async () => {
  const { project } = setUp();
  const warnings = [];
  const listen = ({ name, message }) => name === 'LockOrderWarning' && warnings.push(message);
  process.on('warning', listen);
  onTestFinished(() => void process.off('warning', listen));
  const nest = (outer, inner) =>
    withRepositoryLock(project.repo, { kind: outer }, () =>
      withRepositoryLock(project.repo, { kind: inner }, async () => undefined),
    );

  await nest('trash', 'worktrees');
  await nest('worktrees', 'trash');
  expect(warnings).toEqual(['wtx took the lock "trash" inside "worktrees".']);
});
