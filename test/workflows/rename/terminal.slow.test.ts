import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

test('in a terminal, diff asks and pages, and the shell follows a rename and its undo', async (context) => {
  const repo = new Sandbox().repo({ 'src/a.txt': 'a\n' });
  repo.git('config', 'core.pager', 'sed s/^/paged:/');
  const work = (await repo.create('a')).write({ 'new.txt': 'new\n' });
  const terminal = await Terminal.withWt(context, repo);

  terminal.type('wt diff');
  terminal.press('Enter');
  await terminal.waitFor('Show the work of which worktree?');
  terminal.press('Enter');
  await terminal.waitFor(/paged:.*\+new/);

  await terminal.run(`cd ${work.path}/src && wt rename a/b`);
  expect(await terminal.cwd()).toBe(`${work.path}/b/src`);
  await terminal.run('wt undo --last --yes');
  expect(await terminal.cwd()).toBe(`${work.path}/src`);
});
