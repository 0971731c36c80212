import { expect, test } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { onForge } from './support.ts';

const workflow = (on: string) => ({ '.github/workflows/ci.yml': `name: Tests\non: ${on}\n` });

test('with only a release workflow, finish merges after the grace period, which runs add up to', async () => {
  const { box, work, forge } = await onForge('github', { finish: { ci_grace: '1h' } });
  work.commit(workflow('{ push: { tags: [v*] } }'), 'ci: release');
  forge.ci = () => [];
  expect((await work.error(4, 'finish', '--yes', '--no-wait')).message).toContain(
    'no checks have started yet',
  );

  box.settings({ workflow: { finish: { ci_grace: '10ms' } } });
  expect(await work.json('finish', '--yes', '--no-wait')).toMatchObject({
    merged: true,
    warnings: ['No check has started and none is expected, so CI has not checked this commit.'],
  });
});

test("a bot's pass merges nothing while a workflow is due; --skip-ci merges, within the forge's rules", async () => {
  const { work, forge } = await onForge('github', { finish: { ci_grace: '0s' } });
  work.commit(workflow('pull_request'), 'ci: test');
  const bot = { name: 'cla', state: 'passed', external: true } as const;
  forge.ci = () => [bot];
  expect(await work.error(4, 'finish', '--yes', '--no-wait')).toMatchObject({
    message: expect.stringContaining('1 of 2 done, waiting for Tests to start'),
    hint: expect.stringContaining('--skip-ci'),
  });

  forge.rules.requiredChecks = ['jenkins'];
  forge.ci = () => [bot, { name: 'test', state: 'passed' }];
  expect(await work.error(4, 'finish', '--yes', '--no-wait')).toMatchObject({
    message: expect.stringContaining('waiting for jenkins (required by main) to start'),
    hint: expect.not.stringContaining('--skip-ci'),
  });
  expect((await work.error(1, 'finish', '--yes', '--skip-ci')).message).toContain('"jenkins"');
  expect(forge.count('merge')).toBe(0);

  forge.rules.requiredChecks = [];
  forge.ci = () => [bot, { name: 'test', state: 'failed' }];
  expect(await work.json('finish', '--yes', '--skip-ci')).toMatchObject({
    merged: true,
    warnings: ['CI was skipped: test failed.'],
  });
});

test.for(['github', 'gitlab'] as const)(
  '%s: a fresh pass settles first, and excused failures are named',
  async (type) => {
    const { work, forge } = await onForge(type, { finish: { ignore_checks: ['flaky*'] } });
    let reads = 0;
    forge.ci = () => [
      { name: 'cla', state: 'passed', external: true, at: new Date() },
      ...((reads += 1) > (type === 'github' ? 2 : 8)
        ? [{ name: 'buildkite', state: 'failed', external: true } as const]
        : []),
    ];
    expect((await work.error(1, 'finish', '--yes')).message).toBe('CI failed: buildkite');

    forge.ci = () => [
      { name: 'nightly', state: 'failed', allowedToFail: true },
      { name: 'flaky e2e', state: 'failed', external: true },
      { name: 'deploy', state: 'skipped' },
    ];
    expect(await work.json('finish', '--yes')).toMatchObject({
      merged: true,
      warnings: [
        'CI passed, with failures that it allows: nightly.',
        'These checks have not passed, and ignore_checks names them: flaky e2e.',
        'These checks were skipped, perhaps because of that: deploy.',
      ],
    });
  },
);

test('a draft that --ready ends gets time for the checks that skip drafts, and a warning if none runs', async () => {
  const { box, repo, forge } = await onForge('github');
  const request = forge.addRequest({ branch: 'draft', draft: true });
  let reads = 0;
  const skipped = { name: 'test', state: 'skipped' } as const;
  const bot = { name: 'cla', state: 'passed', external: true } as const;
  const failure = { name: 'test', state: 'failed', run: 2 } as const;
  forge.ci = () => (!request.draft && (reads += 1) > 3 ? [skipped, failure] : [skipped, bot]);
  const finish = ['finish', '1', '--yes', '--ready', '--no-bump'];
  expect((await repo.error(1, ...finish)).message).toBe('CI failed: test');

  forge.ci = () => [skipped];
  box.settings({ workflow: { finish: { ci_grace: '0s' } } });
  expect(await repo.json(...finish)).toMatchObject({
    merged: true,
    warnings: ['Every check was skipped, so CI has not checked this commit.'],
  });
});

test("a merge request that finish opens gets time for its own checks, however old the push's are", async () => {
  const { work, forge } = await onForge('gitlab', { ship: { open_pr: 'finish' } });
  let reads = 0;
  forge.ci = () => [{ name: 'test', state: (reads += 1) > 12 ? 'failed' : 'passed' }];
  expect((await work.error(1, 'finish', '--yes')).message).toBe('CI failed: test');
});

test('a check that fails while the confirmation waits stops the merge', async (context) => {
  const { work, forge } = await onForge('github');
  const terminal = await Terminal.open(context, work, { columns: 80 });
  const finish = terminal.start('wtx finish');
  await terminal.waitFor(/Squash feat\/a into main[^]*\?/);
  forge.ci = () => [{ name: 'scan', state: 'failed', external: true }];
  terminal.press('y', 'Enter');
  expect({ exitCode: await finish(), merges: forge.count('merge') }).toEqual({ exitCode: 1, merges: 0 });
  expect(terminal.screen()).toContain('CI failed: scan');
});
