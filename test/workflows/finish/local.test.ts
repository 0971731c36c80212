import { expect, test } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { gitHook, local, manifest, statuses, subjects, versioning } from './support.ts';

test('refusals and a dry run change nothing', async () => {
  const { repo, work } = local({ versioning });
  repo.commit({ 'b.txt': 'b' });
  const refs = repo.git('for-each-ref');

  expect(await work.error(3, 'finish')).toMatchObject({ code: 'answer_needed' });
  const { steps, merged } = await work.json('finish', '--dry-run');
  expect(merged).toBe(false);
  expect(steps.map(({ name }) => name)).toEqual(expect.arrayContaining(['bring_in', 'version', 'merge']));
  expect(await work.error(1, 'finish', '--review', '--dry-run')).toMatchObject({ code: 'agent_missing' });
  repo.write({ 'a.txt': 'unsaved' });
  expect(await work.error(3, 'finish', '--yes')).toMatchObject({ code: 'target_busy', details: ['a.txt'] });
  work.write({ 'new.txt': '' });
  expect(await work.error(3, 'finish', '--yes')).toMatchObject({ code: 'uncommitted_changes' });
  expect(await repo.error(3, 'finish', 'main', '--yes')).toMatchObject({ code: 'on_base_branch' });
  expect(await repo.error(2, 'finish', 'feat', '--yes')).toMatchObject({ code: 'no_such_worktree' });
  repo.git('branch', 'empty');
  expect(await repo.error(3, 'finish', 'empty', '--yes')).toMatchObject({ code: 'nothing_to_finish' });
  repo.git('branch', '-d', 'empty');

  expect(repo.git('for-each-ref')).toBe(refs);
  expect(repo.read('a.txt')).toBe('unsaved');
});

test.for([
  ['squash', ['feat: change', 'chore: theirs']],
  ['rebase', ['chore: set the version to 1.1.0', 'test: more', 'feat: change', 'chore: theirs']],
  ['merge', ['feat: change', 'chore: theirs']],
] as const)(
  '%s lands the tree that the gates saw, signed, and a rerun does nothing',
  async ([method, line], context) => {
    const { box, repo, work } = local({
      versioning,
      quality_gates: ['git rev-parse HEAD^{tree} > "$HOME/checked"'],
    });
    work.commit({ 'test.txt': 't' }, 'test: more');
    repo.commit({ 'b.txt': 'b' }, 'chore: theirs');
    repo.write({ 'README.md': 'unsaved' });
    box.link('ssh-keygen', needProgram(context, 'ssh-keygen'));
    await box.home.run('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', 'key']);
    const signing = {
      'gpg.format': 'ssh',
      'user.signingKey': `${box.home.path}/key`,
      'commit.gpgSign': 'true',
    };
    for (const setting of Object.entries(signing)) repo.git('config', ...setting);

    const result = await work.json('finish', '--yes', '--merge', method);
    expect(result).toMatchObject({
      merged: true,
      target: 'main',
      version: '1.1.0',
      commit: repo.git('rev-parse', 'main'),
    });
    expect(statuses(result)).toMatchObject({ worktree: 'done', branch: 'done', remote_branch: 'skipped' });
    expect(repo.git('rev-parse', 'main^{tree}')).toBe(box.home.read('checked').trim());
    expect(repo.git('log', '--first-parent', '--format=%s', 'main').split('\n')).toEqual([
      ...line,
      'chore: begin',
    ]);
    expect(repo.git('log', '-1', '--format=%p').split(' ')).toHaveLength(method === 'merge' ? 2 : 1);
    expect(repo.git('cat-file', 'commit', 'main')).toContain('gpgsig');
    expect(repo.read('package.json')).toBe(manifest('1.1.0'));
    expect(repo.git('status', '--porcelain')).toBe(' M README.md');
    expect(repo.branches()).toEqual(['main']);
    expect(work.has()).toBe(false);

    expect(await repo.json('finish', 'feat/a')).toMatchObject({ alreadyMerged: true, commit: result.commit });
  },
);

test("the user's hooks shape the squash commit, and can stop it", async () => {
  const { repo, work } = local();
  gitHook(repo, 'pre-commit', 'git diff --cached --name-only >&2; exit 1');
  expect(await work.error(1, 'finish', '--yes')).toMatchObject({ code: 'git_failed', details: ['a.txt'] });
  gitHook(repo, 'pre-commit', 'git rm --quiet --cached README.md');
  expect(await work.error(1, 'finish', '--yes')).toMatchObject({ code: 'hook_changed_files' });
  expect(subjects(repo)).toEqual(['chore: begin']);
  expect(work.git('status', '--porcelain')).toBe('');

  gitHook(repo, 'pre-commit', 'true');
  gitHook(repo, 'commit-msg', 'echo "Change-Id: 7" >> "$1"');
  await work.json('finish', '--yes');
  expect(repo.git('log', '-1', '--format=%B')).toContain('Change-Id: 7');
});

test('a remote that was added by a relative path is reached from a worktree at any depth', async () => {
  const { box, repo } = local({ ship: { method: 'push' } });
  const remote = box.remote(repo);
  repo.git('remote', 'set-url', 'origin', '../app-origin.git');
  const work = (await repo.create('fix/deep')).write({ 'b.txt': 'b' });

  const { commit } = await work.json('commit', '-m', 'fix: b');
  expect(remote.git('rev-parse', 'fix/deep')).toBe(commit);
  await repo.json('finish', 'fix/deep', '--yes');
  expect(subjects(remote)[0]).toBe('fix: b');
  expect(remote.branches()).toEqual(['feat/a', 'main']);
});
