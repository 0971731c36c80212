import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { local, onForge, versioning } from './support.ts';

const namesOf = ({ steps }) => steps.map(({ name }) => name);

test('on a forge, a dry run lists the steps that the real run then takes', async () => {
  const { repo, work, forge } = await onForge('github', { versioning });
  const upToMerge =
    'conclude_merge worktree catch_up push request checks bring_in version gates push ci merge';

  const planned = namesOf(await work.json('finish', '--dry-run'));
  expect(planned.join(' ')).toBe(`${upToMerge} stacked target remote_branch worktree branch`);
  expect(forge.count('write')).toBe(0);

  const taken = namesOf(await work.json('finish', '--yes'));
  expect(taken.join(' ')).toBe(`${upToMerge} issues stacked summary target remote_branch worktree branch`);
  expect(forge.request(1).state).toBe('merged');
  expect(repo.read('package.json')).toContain('1.1.0');
});

test('a branch that was merged by hand goes straight to the clean-up', async () => {
  const { repo, work } = local();
  repo.git('merge', '--quiet', '--no-ff', '--no-edit', 'feat/a');

  const result = await work.json('finish', '--yes');
  expect(result.alreadyMerged).toBe(true);
  expect(namesOf(result)).toEqual(['adopt_merge', 'stacked', 'worktree', 'branch']);
});

test('a pause, its abort and the merge are each one entry in the log, with the refs that moved', async () => {
  const { repo, work } = local();
  const head = work.git('rev-parse', 'HEAD');
  repo.commit({ 'a.txt': 'theirs\n' }, 'fix: theirs');
  const tip = repo.git('rev-parse', 'main');

  await work.wtx('finish', '--yes');
  await work.json('finish', '--abort');
  await work.wtx('finish', '--yes');
  work.write({ 'a.txt': 'both\n' }).git('add', 'a.txt');
  const { commit } = await work.json('finish', '--yes');

  const entries = readdirSync(`${repo.path}/.git/wtx/operations`)
    .sort()
    .map((name) => JSON.parse(repo.read(`.git/wtx/operations/${name}`)))
    .filter(({ command }) => command === 'finish');
  expect(entries.map(({ status }) => status)).toEqual(['paused', 'done', 'paused', 'done']);
  expect(entries.at(-1).refs).toEqual({
    'refs/heads/feat/a': { before: head, after: null },
    'refs/heads/main': { before: tip, after: commit },
  });
  expect(repo.read('a.txt')).toBe('both\n');
});
