import { describe, expect, test } from 'vitest';
import { latestOfEachRun, ciLogTail } from '../../../src/adapters/forges/shared/ci.ts';
import type { CheckSeed } from '../../support/forge/records.ts';
import { FORGES } from '../../support/forge/server.ts';
import { connect } from './connect.ts';

const CI_FILES = { github: '.github/workflows/ci.yml', gitlab: '.gitlab-ci.yml' };

describe.for(FORGES)('%s', (type) => {
  test('"none yet" differs from "no CI", and neither is a pass', async () => {
    const { forge, server } = await connect(type);
    const { head: first } = server.addRequest({ branch: 'a' });
    expect(await forge.checks.on(first, 1)).toEqual({ state: 'no_ci', checks: [] });
    const configured = server.push('with-ci', { [CI_FILES[type]]: 'on: [push]' });
    expect((await forge.checks.on(configured)).state).toBe('not_started');

    server.setChecks(server.remote.git('rev-parse', 'main'), [
      { name: 'outside', state: 'passed', external: true },
    ]);
    server.setChecks(first, [{ name: 'test', state: 'passed' }]);
    const second = server.push('a', { 'more.txt': 'more' });
    expect((await forge.checks.on(second, 1)).state).toBe('not_started');
    expect((await forge.checks.on(first, 1)).state).toBe('passed');
  });

  test('results add up, in a fork too, and a failure has its output', async () => {
    const { forge, server } = await connect(type);
    const { head } = server.addRequest({ branch: 'a', fork: true });
    const many = Array.from({ length: 110 }, (_, index): CheckSeed => ({
      name: `shard ${index}`,
      state: 'passed',
    }));
    const withLast = (last: Omit<CheckSeed, 'name'>) => {
      server.setChecks(head, [...many, { name: 'last', ...last }]);
      return forge.checks.on(head, 1);
    };
    expect((await withLast({ state: 'skipped' })).state).toBe('passed');
    expect((await withLast({ state: 'neutral' })).state).toBe('passed');
    expect((await withLast({ state: 'pending' })).state).toBe('pending');
    expect((await withLast({ state: 'failed', external: true })).state).toBe('failed');

    const { state, checks } = await withLast({
      state: 'failed',
      log: `\x1b[31mexpected 2\x1b[0m\nwith ${server.token}`,
    });
    const failed = checks.filter((check) => check.state === 'failed');
    expect(state).toEqual('failed');
    expect(checks).toHaveLength(111);
    expect(failed.map(({ name }) => name)).toEqual(['last']);
    expect(await forge.checks.output(failed[0])).toBe('expected 2\nwith ***');
  });
});

test('a log is cut to the lines before its last error', () => {
  const tail = ciLogTail(
    `${'noise\n'.repeat(500)}the cause\n##[error]exit 1\n${'cleaning up\n'.repeat(300)}`,
  ).split('\n');
  expect(tail).toHaveLength(200);
  expect(tail.slice(-2)).toEqual(['the cause', '##[error]exit 1']);
});

test('a rerun replaces the earlier result', () => {
  const runs = [
    { id: 3, name: 'test' },
    { id: 1, name: 'test' },
    { id: 2, name: 'lint' },
  ];
  expect(
    latestOfEachRun(
      runs,
      ({ id }) => id,
      ({ name }) => name,
    ).map(({ id }) => id),
  ).toEqual([3, 2]);
});

test('a GitHub workflow counts before it has jobs, and when it cannot start', async () => {
  const { forge, server } = await connect('github');
  const stateWith = async (status: string, conclusion: string | null) => {
    const workflow = { name: 'CI', resourcePath: '/acme/app/actions/workflows/ci.yml' };
    const workflowRun = {
      databaseId: 1,
      url: server.webUrl,
      event: 'push',
      runAttempt: 1,
      createdAt: '2026-01-01T00:00:00Z',
      workflow,
    };
    const checkSuites = {
      nodes: [{ status, conclusion, app: null, workflowRun, checkRuns: { totalCount: 0 } }],
    };
    server.fail({
      status: 200,
      body: { data: { repository: { object: { checkSuites, statusCheckRollup: null } } } },
    });
    return (await forge.checks.on('a'.repeat(40))).state;
  };
  expect(await stateWith('QUEUED', null)).toBe('pending');
  expect(await stateWith('COMPLETED', 'STARTUP_FAILURE')).toBe('failed');
});

test("a GitLab pipeline on a trial merge counts for that merge's parent only", async () => {
  const { forge, server } = await connect('gitlab');
  const { head, baseTip } = server.addRequest({ branch: 'a' });
  const trial = server.bare.combine(baseTip, head, 'merge', 'trial')!;
  server.remote.git('update-ref', 'refs/merge-requests/1/merge', trial);
  server.setChecks(trial, [{ name: 'test', state: 'passed' }]);
  expect((await forge.checks.on(head, 1)).state).toBe('passed');
  expect((await forge.checks.on(server.push('a', { 'more.txt': 'more' }), 1)).state).toBe('not_started');
});
