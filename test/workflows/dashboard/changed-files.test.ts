import { expect, test, vi } from 'vitest';
import { ChangedFiles } from '../../../src/workflows/dashboard/changed-files.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { projectOf } from '../create/support.ts';
import { patiently } from './support.ts';

test("a stacked branch's changed files leave out its parent's", async () => {
  const repo = new Sandbox().repo();
  (await repo.create('parent')).commit({ 'parent.js': '' }, 'feat: add the parent');
  const child = await repo.create('child', '--base', 'parent');
  child.commit({ 'child.js': '' }, 'feat: add the child');
  const row = { path: child.path, branch: 'child', head: child.git('rev-parse', 'HEAD'), ahead: 2 } as never;
  const [project, files, onRead] = [await projectOf(repo), new ChangedFiles(), vi.fn()];

  files.of(project, row, onRead);
  await vi.waitFor(() => expect(onRead).toHaveBeenCalled(), patiently);

  expect(files.of(project, row, onRead)).toEqual([{ path: 'child.js', state: 'committed' }]);
});
