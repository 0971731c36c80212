import { readdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { committedFiles, counting, hook, onBranch, runsOf, stateOf } from './fixtures.ts';

const COMMIT = ['commit', '-m', 'feat: a'];

test('gates overlap, and a nested list runs in order', async () => {
  const meet = (own: string, other: string) =>
    `touch "$HOME/${own}"; until [ -e "$HOME/${other}" ]; do sleep 0.05; done`;
  const lanes = [meet('a', 'b'), [`${meet('b', 'a')}; touch "$HOME/built"`, 'test -e "$HOME/built"']];
  const { repo } = onBranch({ quality_gates: lanes, gate_timeout: '60s' });

  expect(await repo.write({ 'a.js': 'one\n' }).json(...COMMIT)).toMatchObject({ status: 'committed' });
});

test('a failure shows its output, a hang meets the time limit, and only passes are remembered', async () => {
  const gates = [
    counting('lint'),
    counting('test', 'test -e "$HOME/mended" || { echo "2 tests failed"; exit 1; }'),
  ];
  const { box, repo } = onBranch({ quality_gates: ['sleep 600'], gate_timeout: '100ms' });
  const before = stateOf(repo.write({ 'a.js': 'one\n' }));
  expect((await repo.error(1, ...COMMIT)).details).toEqual(['$ sleep 600 (timed out)']);

  box.settings({ workflow: { quality_gates: gates } });
  expect((await repo.error(1, ...COMMIT)).details).toContain('2 tests failed');
  expect(stateOf(repo)).toEqual(before);

  box.home.write({ mended: '' });
  await repo.json(...COMMIT);
  expect({ lintRuns: runsOf(box, 'lint'), testRuns: runsOf(box, 'test') }).toEqual({
    lintRuns: 1,
    testRuns: 2,
  });
});

test('the gates judge what is staged, with its dependencies, and the unstaged part survives', async () => {
  const gate =
    'git diff --cached --quiet; test $? = 1 && grep -q good node_modules/own/a.js && cat node_modules/dep/index.js && rm -r node_modules/*';
  const { box, repo } = onBranch(
    { quality_gates: [gate] },
    { '.gitignore': 'node_modules/\n', 'lib/a.js': '' },
  );
  repo.write({ 'node_modules/dep/index.js': 'dep\n' });
  symlinkSync('../lib', `${repo.path}/node_modules/own`);
  const stageThenEdit = (staged: string, onDisk: string) => {
    repo.write({ 'lib/a.js': staged }).git('add', 'lib');
    return stateOf(repo.write({ 'lib/a.js': onDisk, 'notes.txt': 'mine\n' }));
  };

  const before = stageThenEdit('bad\n', 'good\n');
  expect(await repo.error(1, ...COMMIT)).toMatchObject({ code: 'gate_failed' });
  expect(stateOf(repo)).toEqual(before);

  stageThenEdit('good\n', 'bad\n');
  await repo.json(...COMMIT);
  expect(repo.git('show', 'HEAD:lib/a.js')).toBe('good');
  expect(repo.git('status', '--porcelain')).toBe(' M lib/a.js\n?? notes.txt');
  expect({ ownFile: repo.read('lib/a.js'), dependency: repo.read('node_modules/dep/index.js') }).toEqual({
    ownFile: 'bad\n',
    dependency: 'dep\n',
  });
  expect(readdirSync(box.env.TMPDIR).filter((name) => name.startsWith('wtx-'))).toEqual([]);
});

test('a gate that rewrites a file vouches for neither version; one that adds a file does not commit it', async () => {
  const { box, repo } = onBranch({ quality_gates: [counting('format', 'echo tidy > a.js')] });
  repo.write({ 'a.js': 'messy\n' });
  expect(await repo.error(1, ...COMMIT)).toMatchObject({ code: 'files_changed', details: ['a.js'] });
  await repo.json(...COMMIT);
  expect({ committed: repo.git('show', 'HEAD:a.js'), formatRuns: runsOf(box, 'format') }).toEqual({
    committed: 'tidy',
    formatRuns: 2,
  });

  box.settings({ workflow: { quality_gates: ['touch report.xml'] } });
  const { stderr } = await repo.write({ 'a.js': 'more\n' }).wtx(...COMMIT);
  expect(stderr).toContain('changed while the checks ran: report.xml');
  expect(committedFiles(repo)).toEqual(['a.js']);
});

test("the user's hooks run, and what one stages has to pass the gates too", async () => {
  const { repo } = onBranch({ quality_gates: ['! grep -q broken a.js'] }, { 'a.js': '' });
  const before = stateOf(repo.write({ 'a.js': 'one\n', 'b.js': 'two\n' }));

  hook(repo, 'pre-commit', 'echo "not today"; exit 1');
  expect(await repo.error(1, ...COMMIT)).toMatchObject({ code: 'commit_failed', details: ['not today'] });
  expect(stateOf(repo)).toEqual(before);

  hook(repo, 'pre-commit', 'echo broken > a.js; git add a.js');
  expect(await repo.error(1, ...COMMIT)).toMatchObject({ code: 'gate_failed' });
  expect(stateOf(repo).slice(0, 3)).toEqual(before.slice(0, 3));

  hook(repo, 'pre-commit', 'echo formatted > a.js; git add a.js');
  const { stderr } = await repo.write({ 'a.js': 'one\n' }).wtx(...COMMIT);
  expect(stderr).toContain('A git hook changed the commit after it was checked: a.js');
  expect({ committed: repo.git('show', 'HEAD:a.js'), status: repo.git('status', '--porcelain') }).toEqual({
    committed: 'formatted',
    status: '',
  });
});

test("the user's signing runs", async () => {
  const { box, repo } = onBranch();
  const signature = String.raw`-----BEGIN PGP SIGNATURE-----\nmade-up\n-----END PGP SIGNATURE-----\n`;
  box.script(
    'signer',
    String.raw`cat > /dev/null; printf '\n[GNUPG:] SIG_CREATED \n' >&2; printf -- '${signature}'`,
  );
  repo.git('config', 'commit.gpgSign', 'true');
  repo.git('config', 'gpg.program', 'signer');

  await repo.write({ 'a.js': 'one\n' }).json(...COMMIT);
  expect(repo.git('cat-file', 'commit', 'HEAD')).toMatch(/gpgsig .*\n made-up/);
});

test('an edit that git is told to overlook cannot make a gate pass', async () => {
  const { repo } = onBranch({ quality_gates: ['grep -q local config.js'] }, { 'config.js': 'shared\n' });
  repo.git('update-index', '--assume-unchanged', 'config.js');
  repo.write({ 'config.js': 'local\n', 'a.js': 'one\n' });

  expect(await repo.error(1, ...COMMIT)).toMatchObject({ code: 'gate_failed' });
});
