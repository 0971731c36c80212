import { expect, test } from 'vitest';
import { compareByUrgency, attentionNeededBy } from '../../../src/workflows/dashboard/rows.ts';
import { forgeInterval, surveyInterval } from '../../../src/workflows/dashboard/refresh-schedule.ts';

const QUIET = { ticket: null, title: null, stage: null, agent: null, request: null, head: 'a', main: false };
const request = (fields = {}) => ({ state: 'open', head: 'a', ci: 'passed', review: null, ...fields });

function row(branch: string, fields = {}) {
  const facts = {
    ...QUIET,
    branch,
    path: `/${branch}`,
    repository: { name: 'app', path: '/app' },
    ...fields,
  };
  return { ...facts, needs: attentionNeededBy(facts) };
}

test.for([
  [{ agent: { state: 'waiting' }, stage: 'awaiting_user_test' }, 'answer'],
  [{ agent: { state: 'working' }, request: request({ ci: 'failed' }) }, null],
  [{ agent: { state: 'exited' }, stage: 'implementing' }, 'stalled'],
  [{ agent: { state: 'exited' }, stage: 'committed' }, null],
  [{ changes: { conflicted: 1 } }, 'conflict'],
  [{ conflictsWithBase: true }, null],
  [{ conflictsWithBase: true, request: request() }, 'base_conflict'],
  [{ request: request({ review: 'changes_requested' }) }, 'changes_requested'],
  [{ request: request({ state: 'closed', ci: 'failed' }) }, null],
  [{ request: request() }, 'merge'],
  [{ request: request({ ci: null, review: 'approved' }) }, 'merge'],
  [{ request: request({ ci: null }) }, null],
  [{ request: request({ ci: 'pending', review: 'approved' }) }, null],
  [{ request: request({ review: 'required' }) }, null],
  [{ request: request({ draft: true }) }, null],
  [{ request: request({ head: 'older' }) }, null],
  [{ request: request(), dirty: true }, null],
])('%j needs %s', ([fields, need]) => {
  expect(row('a', fields).needs).toBe(need);
});

test('the blocked come before the done, the longest wait first, and the main checkout last', () => {
  const rows = [
    row('zz', { agent: { state: 'waiting', reason: 'question', since: '2026-01-01T12:00:00Z' } }),
    row('zy', { agent: { state: 'exited', reason: 'error' }, stage: 'implementing' }),
    row('zx', { stage: 'awaiting_approval' }),
    row('z', { agent: { state: 'waiting', reason: 'done', since: '2026-01-01T10:00:00Z' } }),
    row('y', { agent: { state: 'waiting', reason: 'done', since: '2026-01-01T11:00:00Z' } }),
    row('w', { agent: { state: 'working' } }),
    row('v', { stage: 'committed' }),
    row('u-9'),
    row('u-10'),
    row('main', { main: true }),
  ];
  expect(rows.toReversed().sort(compareByUrgency)).toEqual(rows);
});

test('surveys slow down when nothing changes, and when they are slow', () => {
  const idle = { took: 50, unchanged: 0, hasGitChanged: false, hasWorkingAgent: false };
  const changes = [
    {},
    { unchanged: 2000 },
    { unchanged: 9, hasWorkingAgent: true },
    { took: 3000 },
    { hasGitChanged: true },
  ];
  expect(changes.map((each) => surveyInterval({ ...idle, ...each }))).toEqual([
    2000, 30_000, 5000, 90_000, 200,
  ]);
});

test('the forge is asked less often after failures, and the more there is to ask', () => {
  const calm = { branches: 10, repositories: 1, failures: 0, expectsChange: false };
  const changes = [
    {},
    { expectsChange: true },
    { failures: 3 },
    { failures: 50 },
    { branches: 300, repositories: 4 },
  ];
  expect(changes.map((each) => forgeInterval({ ...calm, ...each }) / 1000)).toEqual([60, 15, 120, 900, 240]);
});
