import { expect, test } from 'vitest';
import { run } from '../review/support.ts';
import { setUpFix } from './support.ts';

const AFTER_THE_PUSH = ['reply', 'summary', 'request-review'];
const FROM_THE_START = ['triage', 'prepare', 'fix', 'test', 'verify', 'push', ...AFTER_THE_PUSH];

async function setUpDryRuns() {
  const world = await setUpFix();
  const plan = async (...flags: string[]) =>
    (await world.repo.json('fix', '1', '--dry-run', ...flags)).steps.map(({ name }) => name);
  return { ...world, plan };
}

test('a dry run lists the steps that its flags leave, and changes nothing', async () => {
  const { repo, forge, model, plan } = await setUpDryRuns();
  expect(await plan()).toEqual(FROM_THE_START);
  expect(await plan('--no-test', '--no-push')).toEqual(['triage', 'prepare', 'fix', 'verify']);
  expect(await plan('--apply', 'none')).toEqual(['triage']);
  expect({ agentRuns: model.runs(), writes: forge.count('write'), stored: repo.has('.git/wtx') }).toEqual({
    agentRuns: [],
    writes: 0,
    stored: false,
  });
});

test("a dry run resumes an earlier run's fixes, warns where a real one would refuse, and leaves their state alone", async () => {
  const { repo, plan } = await setUpDryRuns();
  expect(await run(repo, 'fix', '1', '--apply', 'valid')).toMatchObject({ branch: 'wtx-fix-1' });
  const state = repo.read('.git/wtx/fixes/1/work.json');

  expect(await plan()).toEqual(['push', ...AFTER_THE_PUSH]);
  expect(await plan('--test', 'true')).toEqual(['prepare', 'test', 'verify', 'push', ...AFTER_THE_PUSH]);
  expect(await plan('--fresh')).toEqual(FROM_THE_START);
  expect(await plan('--apply', 'none')).toEqual([]);
  expect(await repo.wtx('fix', '1', '--dry-run', '--apply', 'abcdef')).toMatchObject({
    exitCode: 0,
    stderr: expect.stringContaining('A real run would refuse'),
  });
  repo.git('branch', '--delete', '--force', 'wtx-fix-1');
  expect(await plan()).toEqual(FROM_THE_START);
  expect(repo.read('.git/wtx/fixes/1/work.json')).toBe(state);
});
