import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { committedFiles, onBranch } from '../../workflows/commit/fixtures.ts';

const COMMIT = ['commit', '-m', 'feat: a'];
const REPORTING_GATE = { quality_gates: ['echo "run $$" > junit.xml'] };

test('commit names a report that the gates write, and ignoring it ends the failures', async () => {
  const { repo } = onBranch(REPORTING_GATE);
  const { stderr } = await repo.write({ 'a.js': 'one\n' }).wtx(...COMMIT);
  expect(stderr).toContain('junit.xml appeared while the gates ran. Add what a gate writes to .gitignore.');
  expect(committedFiles(repo)).toEqual(['a.js']);

  expect(await repo.write({ 'a.js': 'two\n' }).error(1, ...COMMIT)).toMatchObject({
    code: 'files_changed',
    hint: 'A gate seems to write junit.xml anew on every run. If so, add it to .gitignore.',
  });
  await repo.write({ '.gitignore': 'junit.xml\n' }).json(...COMMIT);
  expect(committedFiles(repo)).toEqual(['.gitignore', 'a.js']);
});

test('finish names the report, whether it is new or tracked', async () => {
  const box = new Sandbox();
  box.settings({
    workflow: { quality_gates: [`${REPORTING_GATE.quality_gates[0]}; test -e "$HOME/mended"`] },
  });
  const repo = box.repo();
  const worktree = await repo.create('a');
  worktree.commit({ 'a.js': 'one\n', 'junit.xml': 'old\n' }, 'feat: a');
  box.home.write({ mended: '' });
  const { hint } = await worktree.error(1, 'finish', '--yes');
  expect(hint).toMatch(/add it to \.gitignore, and stop tracking it: git rm --cached -- junit\.xml$/);

  worktree.git('rm', '--force', 'junit.xml');
  worktree.commit({}, 'chore: drop the report');
  rmSync(`${box.home.path}/mended`);
  expect((await worktree.error(1, 'finish', '--yes')).code).toBe('gate_failed');
  expect(await worktree.error(3, 'finish', '--yes')).toMatchObject({
    code: 'uncommitted_changes',
    hint: expect.stringMatching(/^junit\.xml appeared while the gates ran\. Add .* \.gitignore/),
  });

  rmSync(`${worktree.path}/junit.xml`);
  box.home.write({ mended: '' });
  const { stderr } = await worktree.wtx('finish', '--yes');
  expect(stderr).toContain('junit.xml appeared while the gates ran.');
  expect(repo.git('ls-files').split('\n')).toEqual(['README.md', 'a.js']);
});
