import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  counting,
  edits,
  FILLER,
  findings,
  hook,
  onBranch,
  runsOf,
  standIn,
  stateOf,
  takeAgents,
} from './fixtures.ts';

const COMMIT = ['commit', '-m', 'feat: a'];

test('an edit is applied and shown, then the gates and only the affected reviewers run again', async () => {
  const { box, repo } = onBranch({ quality_gates: [counting('gate')] });
  const model = (await standIn(box)).when(/reuse simplifier/, edits(['a.js', 'x === true', 'x']));
  model.when(/ui-consistency reviewer/, findings({ file: 'Cart.tsx', severity: 'minor' }));
  repo.write({ ...FILLER, 'a.js': 'if (x === true) go();\n', 'Cart.tsx': 'cart\n' });

  const { stdout, stderr } = await repo.wtx(...COMMIT);
  expect(stderr).toContain('- x === true\n  + x');
  expect(stdout).toMatch(/pass \(1 minor\).*\nSimplified +1 edit/);
  expect({ committed: repo.git('show', 'HEAD:a.js'), status: repo.git('status', '--porcelain') }).toEqual({
    committed: 'if (x) go();',
    status: '',
  });
  expect(runsOf(box, 'gate')).toBe(2);
  expect(model.runs(/code reviewer/)[1].prompt).toContain('+if (x) go();');
  expect(takeAgents(model).filter((name) => name?.endsWith('reviewer'))).toEqual([
    'code reviewer',
    'code reviewer',
    'ui-consistency reviewer',
  ]);
});

test('edits are reverted when the gates then fail, and when no commit comes of them', async () => {
  const { box, repo } = onBranch({}, { 'a.js': '' });
  const model = (await standIn(box)).when(/quality simplifier/, edits(['a.js', 'needed', 'broken']));
  const before = stateOf(repo.write({ ...FILLER, 'a.js': 'needed\n' }));

  hook(repo, 'pre-commit', 'grep -q needed a.js');
  expect(await repo.error(1, ...COMMIT)).toMatchObject({ code: 'commit_failed' });
  expect(stateOf(repo)).toEqual(before);

  takeAgents(model);
  box.settings({ workflow: { quality_gates: ['grep -q needed a.js'] } });
  const { stderr } = await repo.wtx(...COMMIT);
  expect(stderr).toContain("The simplifiers' edits were reverted. A quality gate failed");
  expect({ committed: repo.git('show', 'HEAD:a.js'), status: repo.git('status', '--porcelain') }).toEqual({
    committed: 'needed',
    status: '',
  });
  expect(takeAgents(model)).toEqual([]);
});

test('an edit reaches nothing but the changed lines of a wholly staged, regular file', async () => {
  const long = `top\n${'middle\n'.repeat(20)}`;
  const { box, repo } = onBranch({}, { 'old.js': 'old\n', 'long.js': long, 'near.js': 'context\n' });
  box.root.write({ 'outside.js': 'outside\n' });
  symlinkSync('../outside.js', `${repo.path}/link.js`);
  repo
    .write({
      ...FILLER,
      'near.js': 'context\nnew\n',
      'part.js': 'staged\n',
      'long.js': `${long}end\n`,
      'dos.js': 'one\r\ntwo\r\n',
    })
    .git('add', '--all');
  repo.write({ 'part.js': 'staged\nunstaged\n' });
  const model = await standIn(box);
  model.when(
    /reuse simplifier/,
    edits(
      ['../outside.js', 'outside', 'x'],
      ['link.js', 'outside', 'x'],
      ['old.js', 'old', 'x'],
      ['part.js', 'staged', 'x'],
      ['long.js', 'top', 'x'],
      ['long.js', 'middle', 'x'],
      ['near.js', 'context', 'x'],
      ['near.js', 'context\nnew', 'x\nnew'],
      ['near.js', 'context\nnew', 'context\nnewer'],
      ['./dos.js', 'one\ntwo', '$&\nthree'],
      ['dos.js', 'two', 'x'],
    ),
  );
  let seen = '';
  model.when(/code reviewer/, ({ cwd = '' }) => ((seen = repo.at(cwd).read('part.js')), findings()));

  const { stderr } = await repo.wtx(...COMMIT);
  expect(stderr.match(/Skipped an edit/g)).toHaveLength(9);
  expect(repo.git('show', 'HEAD:near.js')).toBe('context\nnewer');
  expect(seen).toBe('staged\n');
  expect(['dos.js', 'part.js', 'link.js'].map((name) => repo.read(name))).toEqual([
    '$&\r\nthree\r\n',
    'staged\nunstaged\n',
    'outside\n',
  ]);
  expect({ committed: repo.git('show', 'HEAD:part.js'), status: repo.git('status', '--porcelain') }).toEqual({
    committed: 'staged',
    status: ' M part.js',
  });
});

test('a few lines get no simplifiers, and one line in a sensitive path is still reviewed in full', async () => {
  const { box, repo } = onBranch();
  const model = await standIn(box);
  repo.write({ 'auth.js': 'allow();\n' });

  expect((await repo.wtx(...COMMIT, '--dry-run')).stdout).toMatch(
    /Simplifiers +skipped, since the change adds only 1 line/,
  );
  const { stdout } = await repo.wtx(...COMMIT);
  expect(stdout).toMatch(/Review +pass · a full review/);
  expect(stdout).not.toContain('Simplified');
  expect(takeAgents(model)).toEqual(['code reviewer', 'security reviewer']);
});
