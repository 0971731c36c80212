import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { splitPatch } from '../../src/git/split-patch.ts';
import { Sandbox } from '../support/sandbox.ts';

test("git's diff is split by file, whatever the names and the lines are", () => {
  const long = 'a line\n'.repeat(20);
  const repo = new Sandbox().repo({ 'gone.txt': 'gone\n', 'old ü.txt': long, 'mimic.txt': '-- a/other\n' });
  for (const name of ['gone.txt', 'old ü.txt']) rmSync(`${repo.path}/${name}`);
  const names = ['with space.txt', 'tab\there', 'quote"\\.txt', 'b/日本.txt'];
  const mimic = '++ b/other\ndiff --git a/x b/x\n@@ -1 +1 @@\n';
  const added = Object.fromEntries(names.map((name) => [name, `${name}\n`]));
  repo.commit({ ...added, 'new ü.txt': `${long}more\n`, 'mimic.txt': mimic, 'logo.png': '\0' });

  for (const quotePath of [true, false]) {
    const files = splitPatch(repo.git('-c', `core.quotePath=${quotePath}`, 'diff', 'HEAD~', 'HEAD'));
    expect(Object.fromEntries(files.map(({ oldPath, newPath }) => [newPath, oldPath]))).toEqual({
      ...Object.fromEntries([...names, 'gone.txt', 'mimic.txt'].map((name) => [name, name])),
      'new ü.txt': 'old ü.txt',
    });
    expect(files.find(({ newPath }) => newPath === 'gone.txt')?.patch).toBe('@@ -1 +0,0 @@\n-gone');
  }
});
