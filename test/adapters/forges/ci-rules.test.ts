// The forges' awkward rules about CI. To miss one is to merge red code, or to block a merge that the forge allows.
import { describe, expect, test } from 'vitest';
import { readCi } from '../../../src/core/forge/ci-status.ts';
import type { CheckSeed } from '../../support/forge/records.ts';
import { connect, failure } from './connect.ts';

const passed = (name: string, more = {}): CheckSeed => ({ name, state: 'passed', ...more });
const failed = (name: string, more = {}): CheckSeed => ({ name, state: 'failed', ...more });
const pending = (name: string, more = {}): CheckSeed => ({ name, state: 'pending', ...more });
const skipped = (name: string, more = {}): CheckSeed => ({ name, state: 'skipped', ...more });
const second = { run: 2 };
const workflow = (name: string, text: string) => ({ [`.github/workflows/${name}.yml`]: text });

async function pullRequest(type: 'github' | 'gitlab', files: Record<string, string> = {}) {
  const { server, reconnect } = await connect(type);
  const { head } = server.addRequest({ branch: 'a', files: { 'docs/a.md': 'a', ...files } });
  const ciWith = async (checks: CheckSeed[], ignored: string[] = []) => {
    server.setChecks(head, checks);
    const settings = { workflow: { finish: { ignore_checks: ignored } } };
    return readCi({ settings }, await reconnect(), head, 1);
  };
  const stateWith = async (...given: Parameters<typeof ciWith>) => (await ciWith(...given)).state;
  return { server, reconnect, ciWith, stateWith };
}

describe.for([false, true])('GitHub, fine-grained token: %s', (fineGrainedToken) => {
  test('a run that has ended has the last word, and only a rerun replaces a result', async () => {
    const { server, stateWith, ciWith } = await pullRequest(
      'github',
      workflow('ci', 'on: pull_request\njobs: { next: { continue-on-error: true } }'),
    );
    Object.assign(server.rules, { fineGrainedToken });
    expect({
      sameName: await stateWith([failed('test'), passed('test')]),
      sameNameInRerun: await stateWith([failed('test', { attempt: 2 }), passed('test', { attempt: 2 })]),
      otherWorkflow: await stateWith([failed('test'), passed('test', { workflow: 'docs' })]),
      rerun: await stateWith([failed('test'), passed('test', { attempt: 2 })]),
      laterRun: await stateWith([failed('test'), passed('test', { run: 2 })]),
      laterRunSkipped: await stateWith([failed('test'), { name: 'test', state: 'skipped', run: 2 }]),
      laterRunSkippedIt: await stateWith([failed('test'), skipped('test', second), passed('label', second)]),
      laterRunSkippedMatrix: await stateWith([
        failed('test (20)'),
        skipped('test', second),
        passed('label', second),
      ]),
      laterRunSkippedAnother: await stateWith([
        failed('test'),
        skipped('tes', second),
        passed('test', second),
      ]),
      mayBeAllowed: await stateWith([failed('next', { allowedToFail: true }), pending('test')]),
      cannotBeAllowed: await stateWith([
        failed('a', { workflow: 'docs' }),
        pending('b', { workflow: 'docs' }),
      ]),
      otherApp: await stateWith([passed('test'), failed('scan', { external: 'app' })]),
      status: await stateWith([passed('test'), pending('preview', { external: true })]),
    }).toEqual({
      ...{ sameName: 'failed', sameNameInRerun: 'failed', otherWorkflow: 'failed', rerun: 'passed' },
      ...{
        laterRun: 'passed',
        laterRunSkipped: 'failed',
        mayBeAllowed: 'pending',
        cannotBeAllowed: 'failed',
      },
      ...{ laterRunSkippedIt: 'failed', laterRunSkippedMatrix: 'failed', laterRunSkippedAnother: 'passed' },
      ...{ otherApp: 'failed', status: 'pending' },
    });
    const allowed = [failed('next', { allowedToFail: true }), passed('test')];
    expect(await ciWith(allowed)).toMatchObject({ state: 'passed', checks: [{ excused: 'allowed' }, {}] });
    server.rules.requiredChecks = ['next'];
    expect(await stateWith(allowed, ['next'])).toBe('failed');
  });
});

test("a bot's pass does not stand in for a workflow that is sure to start, or for a required check", async () => {
  const { server, ciWith } = await pullRequest('github', {
    ...workflow('ci', 'name: Tests\non: pull_request'),
    ...workflow('docs', 'on: { pull_request: { paths: [docs/**] } }'),
    ...workflow('code', 'on: { pull_request: { paths-ignore: [docs/**, .github/**] } }'),
    ...workflow('release', 'on: { push: { tags: [v*] } }'),
    ...workflow('off', 'on: push'),
  });
  server.rules.disabledWorkflows = ['off'];
  const bot = passed('cla', { external: true });
  expect(await ciWith([bot])).toMatchObject({
    state: 'pending',
    missing: [{ name: 'Tests', required: false }, { name: 'docs.yml' }],
  });
  const workflows = [passed('test'), passed('spell', { workflow: 'docs' })];
  expect((await ciWith([bot, ...workflows])).state).toBe('passed');
  expect((await ciWith([bot, passed('test')], ['docs*'])).state).toBe('passed');

  for (const protection of ['classic', 'ruleset']) {
    Object.assign(server.rules, { protection, requiredChecks: ['jenkins'] });
    expect(await ciWith(workflows, ['*'])).toMatchObject({
      state: 'pending',
      missing: [{ name: 'jenkins', required: true }],
    });
  }
  expect((await ciWith([...workflows, passed('jenkins', { external: true })])).state).toBe('passed');
});

test("a push's run does not stand in for that of the pull request, which may have other jobs", async () => {
  const { stateWith } = await pullRequest('github', workflow('ci', 'on: [push, pull_request]'));
  const ofPush = passed('lint', { event: 'push' });
  expect({
    pushOnly: await stateWith([ofPush]),
    both: await stateWith([ofPush, passed('test', second)]),
  }).toEqual({ pushOnly: 'pending', both: 'passed' });
});

test('a commit that says [skip ci] expects no workflow', async () => {
  const { server, reconnect } = await pullRequest('github');
  const head = server.push('a', workflow('ci', 'on: push'), { message: 'docs: a [skip ci]' });
  expect(await (await reconnect()).checks.on(head, 1)).toEqual({ state: 'not_started', checks: [] });
});

test('a token that cannot read all of CI says so, and still lists pull requests and reads logs', async () => {
  const { server, reconnect, ciWith, stateWith } = await pullRequest('github');
  server.rules.fineGrainedToken = true;
  expect((await ciWith([passed('test')])).caveat).toBeUndefined();
  server.rules.fineGrainedToken = 'without-rollup';
  expect((await ciWith([passed('test')])).caveat).toContain('cannot read check runs');
  const forge = await reconnect();
  expect((await forge.requests.statuses(['a'])).get('a')).toMatchObject({ number: 1, ci: null });
  const { checks } = await ciWith([failed('test', { log: 'It broke.' })]);
  expect(await forge.checks.output(checks[0])).toBe('It broke.');

  server.fail({ status: 403, body: { message: 'Resource not accessible' } }, { match: /actions\/runs/ });
  expect((await failure(stateWith([]))).hint).toContain('read access to Actions');
});

test.for(['github', 'gitlab'] as const)('%s: ignore_checks excuses only what it names', async (type) => {
  const { stateWith } = await pullRequest(type);
  const outside = { external: true };
  expect({
    job: await stateWith([passed('test'), failed('e2e (1.2)')], ['E2E (*)']),
    notAPattern: await stateWith([passed('test'), failed('e2e (1.2)')], ['e2e .1.2.', 'e2e']),
    neverEnds: await stateWith([passed('test'), pending('codecov/patch', outside)], ['codecov*']),
    besideAnother: await stateWith([failed('e2e'), failed('scan', outside)], ['e2e']),
    othersRunning: await stateWith([failed('e2e'), pending('test')], ['e2e']),
  }).toEqual({
    ...{ job: 'passed', notAPattern: 'failed', neverEnds: 'passed', besideAnother: 'failed' },
    othersRunning: 'pending',
  });
});

test("a GitLab child pipeline's jobs count and have logs, even if its trigger does not wait", async () => {
  const { server, reconnect, ciWith, stateWith } = await pullRequest('gitlab');
  for (const detached of [false, true]) {
    const child = { child: 'backend', detached };
    const { state, checks } = await ciWith([passed('lint'), failed('unit', { ...child, log: 'It broke.' })]);
    const failures = checks.filter((check) => check.state === 'failed');
    expect({
      state,
      names: failures.map(({ name }) => name),
      log: await (await reconnect()).checks.output(failures[0]),
      whileRunning: await stateWith([passed('lint'), pending('unit', child)]),
    }).toEqual({ state: 'failed', names: ['backend / unit'], log: 'It broke.', whileRunning: 'pending' });
  }
  server.rules.requirePassingChecks = true;
  expect(await ciWith([])).toMatchObject({ state: 'not_started', missing: [{ required: true }] });
});
