import { expect, test } from 'vitest';
import { ForgeServer } from '../../support/forge/server.ts';
import { edits, onBranch, standIn } from '../../workflows/commit/fixtures.ts';
import { FIXER, fixer, setUpFix } from '../../workflows/fix/support.ts';
import { gitHubToken } from './corpus.ts';

const COMMIT = ['commit', '--yes', '-m', 'feat: a'];
const TOKEN = gitHubToken(1);
const PUSHING = { ship: { method: 'push' }, review: { max_level: 'NONE' } };
const idIn = (line: string) => /\[(\w+)\]$/.exec(line)?.[1] ?? '';

test('commit pushes no token that git committed, though a later commit removes it, and its hint works', async () => {
  const { box, repo } = onBranch(PUSHING, { 'old.js': `${gitHubToken(2)}\n${'keep\n'.repeat(20)}` });
  const remote = box.remote(repo);
  const before = remote.git('for-each-ref');
  const added = repo.commit({ 'a.js': `use('${TOKEN}')\n` });
  repo.git('mv', 'old.js', 'renamed.js');
  repo.commit({ 'a.js': 'use(fromEnvironment)\n' });
  repo.git('commit', '--quiet', '--allow-empty', '-m', `chore: note\n\n${TOKEN}`);

  const { details, hint } = await repo.write({ 'b.js': 'b\n' }).error(3, ...COMMIT);
  expect({ details, refs: remote.git('for-each-ref') }).toEqual({
    details: [
      expect.stringContaining(`a.js: a GitHub token on line 1, in commit ${added.slice(0, 7)}`),
      expect.stringContaining('The commit message: a GitHub token on line 3'),
    ],
    refs: before,
  });

  repo.git('reset', '--quiet', /git reset (\w+)/.exec(hint)?.[1] ?? '');
  await repo.json(...COMMIT);
  expect(remote.git('rev-parse', 'feat/greet')).toBe(repo.git('rev-parse', 'HEAD'));
  expect(remote.git('log', '--patch', '--all')).not.toContain(TOKEN);
});

test("a simplifier's edit is scanned before it is pushed", async () => {
  const { box, repo } = onBranch({ ship: { method: 'push' } });
  const remote = box.remote(repo);
  const before = remote.git('for-each-ref');
  (await standIn(box)).when(/You are the \S+ simplifier/, edits(['a.js', 'lookUp()', `'${TOKEN}'`]));
  repo.write({ 'a.js': `use(lookUp());\n${'more();\n'.repeat(60)}` });
  expect(await repo.error(3, ...COMMIT)).toMatchObject({ code: 'secrets' });
  expect(remote.git('for-each-ref')).toBe(before);
});

test("finish pushes no token to a target, not even a merge commit's own, and a squash needs no rewrite", async () => {
  const { box, repo } = onBranch(PUSHING);
  const remote = box.remote(repo);
  const before = remote.git('rev-parse', 'main');
  repo.git('switch', '--quiet', '--create', 'side');
  repo.commit({ 'side.js': 'side\n' });
  repo.git('switch', '--quiet', 'feat/greet');
  repo.commit({ 'a.js': 'a\n' });
  repo.git('merge', '--quiet', '--no-commit', 'side');
  repo.commit({ 'a.js': `${TOKEN}\n` });
  expect(await repo.error(3, 'finish', '--yes')).toMatchObject({ code: 'secrets' });
  repo.commit({ 'a.js': 'clean\n' });
  expect(await repo.error(3, 'finish', '--yes', '--merge', 'merge')).toMatchObject({ code: 'secrets' });
  expect(remote.git('rev-parse', 'main')).toBe(before);

  expect(await repo.json('finish', '--yes', '--merge', 'squash')).toMatchObject({ pushed: true });
  expect(remote.git('log', '--patch', '--cc', 'main')).not.toContain(TOKEN);
});

test('finish opens no pull request with a token, until it is allowed', async () => {
  const { repo } = onBranch();
  const forge = await ForgeServer.start('github', repo);
  repo.write({ 'a.js': `${TOKEN}\n` }).git('add', '--all');
  repo.git('commit', '--quiet', '-m', `feat: use ${TOKEN}`);
  const before = forge.remote.git('for-each-ref');
  const { details } = await repo.error(3, 'finish', '--yes');
  expect({ refs: forge.remote.git('for-each-ref'), writes: forge.count('write') }).toEqual({
    refs: before,
    writes: 0,
  });

  const flags = details.flatMap((line: string) => ['--allow-secret', idIn(line)]);
  expect(await repo.json('finish', '--yes', ...flags)).toMatchObject({ merged: true });
  const { title, body } = forge.request(1);
  expect(title + body).not.toContain(TOKEN);
});

test("a fixer's edit is scanned before it is pushed", async () => {
  const { repo, forge, before, model } = await setUpFix();
  model.when(FIXER, fixer(TOKEN));
  const { code, details } = await repo.error(3, 'fix', '1', '--yes');
  expect({ code, head: forge.request(1).head }).toEqual({ code: 'secrets', head: before });
  expect(await repo.json('fix', '1', '--push', '--allow-secret', idIn(details[0]))).toMatchObject({
    pushed: true,
  });
});

test("git's settings add nothing unscanned to a push, and never keep the branch out of it", async () => {
  const { box, repo } = onBranch(PUSHING);
  const remote = box.remote(repo);
  repo.git('config', 'push.followTags', 'true');
  repo.git('config', 'push.recurseSubmodules', 'only');
  repo.git('tag', 'light');
  repo.git('tag', '--annotate', 'v1', '-m', `Release\n\n${TOKEN}`);
  const { details, hint } = await repo.write({ 'a.js': 'a\n' }).error(3, ...COMMIT);
  expect({ details, hint, tags: remote.git('tag') }).toEqual({
    details: [expect.stringContaining('The message of the tag v1: a GitHub token on line 3')],
    hint: expect.stringContaining("git tag --force --annotate v1 'v1^{}'"),
    tags: '',
  });

  repo.git('tag', '--force', '--annotate', 'v1', 'v1^{}', '-m', 'Release');
  await repo.json(...COMMIT);
  expect({ tags: remote.git('tag'), tip: remote.git('rev-parse', 'feat/greet') }).toEqual({
    tags: 'v1',
    tip: repo.git('rev-parse', 'HEAD'),
  });
});
