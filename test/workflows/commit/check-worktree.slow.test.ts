import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { counting, onBranch, runsOf, standIn } from './fixtures.ts';

test('with no settings and no Claude Code it commits, and says that nothing was reviewed', async () => {
  const { box, repo } = onBranch({}, {}, 'fix/PROJ-7');
  repo.write({ 'a.js': 'one\n' });

  const result = await repo.wtx('commit', '-m', 'feat: greet', '-m', '# Why');
  expect(result.stdout).toMatch(/not reviewed \(Claude Code is not installed/);
  expect(result.stderr).toContain('New to git: a.js');
  expect(repo.git('log', '-1', '--format=%B')).toBe('feat: greet (PROJ-7)\n\n# Why');
  expect(await repo.json('commit')).toMatchObject({
    status: 'unchanged',
    commit: repo.git('rev-parse', 'HEAD'),
  });

  box.settings({ workflow: { review: { required: true } } });
  repo.write({ 'a.js': 'two\n' });
  expect(await repo.error(3, 'commit')).toMatchObject({ code: 'review_required' });
  const overridden = await repo.json('commit', '--no-review');
  expect(overridden).toMatchObject({
    subject: 'fix: update a.js (PROJ-7)',
    review: { level: 'NONE', overridden: true },
  });
});

test('`finish` comes next only once everything is committed, and an inner repository is pointed out', async () => {
  const { box, repo } = onBranch();
  box.repo({}, 'app/inner');
  repo.write({ 'a.js': 'one\n' }).git('add', 'a.js');
  expect((await repo.json('commit')).next).toBe('wt commit');
  expect(await repo.json('status')).toMatchObject({ stage: 'committed', next: 'wt commit' });

  const { stdout, stderr } = await repo.wtx('commit');
  expect(stderr).toContain('without its files: inner');
  expect(stdout).toMatch(/Next +wt finish/);
  expect((await repo.json('status')).next).toBe('wt finish');
});

test('it refuses on the base branch, in a conflict and with bad arguments', async () => {
  const { repo } = onBranch();
  repo.commit({ 'README.md': 'branch\n' });
  repo.git('switch', '--quiet', 'main');
  repo.write({ 'README.md': 'main\n' });
  expect(await repo.error(3, 'commit', '-m', 'fix: a')).toMatchObject({ code: 'on_base_branch' });
  expect(await repo.error(2, 'commit', '-m', ' ')).toMatchObject({ code: 'empty_message' });
  expect(await repo.error(2, 'commit', '--review', 'deep')).toMatchObject({ code: 'invalid_level' });

  repo.commit({});
  repo.git('switch', '--quiet', 'feat/greet');
  await repo.run('git', ['merge', 'main']);
  expect(await repo.error(3, 'commit', '-m', 'fix: a')).toMatchObject({
    code: 'conflict',
    details: ['README.md'],
  });
});

test('a worktree whose branch names another ticket has to be asked about', async () => {
  const { repo } = onBranch();
  const worktree = await repo.create('feat/ENG-1');
  worktree.write({ 'a.md': 'one\n' }).git('switch', '--quiet', '--create', 'eng-2-other');

  expect((await worktree.error(3, 'commit', '--yes')).message).toMatch(/made for ENG-1.*names ENG-2/);
  expect(await worktree.json('commit', '--ticket', 'eng-2', '-m', 'docs: a')).toMatchObject({
    subject: 'docs: a (ENG-2)',
  });
});

test('a dry run shows the level, reviewers and labels, and runs and writes nothing', async () => {
  const { box, repo } = onBranch({ quality_gates: [counting('gate')], labels: { auto_detect: true } });
  const model = await standIn(box);
  repo.write({ 'src/components/Cart.tsx': 'one\n', 'src/api/cart.ts': 'two\n' });
  const listing = () => [readdirSync(repo.path, { recursive: true }).sort(), repo.read('.git/index')];
  const before = listing();

  const planned = await repo.json('commit', '--dry-run');
  expect(planned).toMatchObject({
    review: { level: 'LIGHT', reviewers: ['code', 'ui-consistency', 'silent-failure'] },
    labels: ['frontend', 'backend'],
  });
  expect(planned).not.toHaveProperty('commit');
  expect((await repo.wtx('commit', '--dry-run', '--review', 'full')).stdout).toMatch(
    /FULL \(overridden.*\n.*security/,
  );
  expect(listing()).toEqual(before);
  expect({ gateRuns: runsOf(box, 'gate'), modelCalls: model.calls.length }).toEqual({
    gateRuns: 0,
    modelCalls: 0,
  });
});
