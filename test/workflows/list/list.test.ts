import { readdirSync, renameSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

test('changes, divergence and special states are all shown', async () => {
  const repo = new Sandbox().repo({ a: 'a\n' });
  const busy = await repo.create('feat/PROJ-7');
  busy.commit({ b: 'b' });
  busy.write({ a: 'edited', staged: 's', 'new/one': '1', 'new/two': '2' }).git('add', 'staged');
  const rebasing = await repo.create('rebasing');
  rebasing.commit({ a: 'theirs\n' });
  repo.commit({ a: 'ours\n' });
  expect(() => rebasing.git('rebase', 'main')).toThrow();
  repo.git('worktree', 'add', '--lock', '--detach', '../locked');
  const away = await repo.create('away');
  renameSync(away.path, `${away.path}-unmounted`);
  repo.git('config', 'status.showUntrackedFiles', 'no');

  const { worktrees } = await busy.json('list');
  const find = (branch: string | null) => worktrees.find((worktree) => worktree.branch === branch);
  expect(find('main')).toMatchObject({
    main: true,
    current: false,
    dirty: false,
    head: repo.git('rev-parse', 'HEAD'),
  });
  expect(find('feat/PROJ-7')).toMatchObject({
    path: busy.path,
    current: true,
    dirty: true,
    changes: { staged: 1, unstaged: 1, untracked: 2, conflicted: 0 },
    ahead: 1,
    behind: 1,
    ticket: 'PROJ-7',
    port: expect.any(Number),
  });
  expect(find('rebasing')).toMatchObject({
    operation: 'rebase',
    integration: 'unmerged',
    ahead: 1,
    changes: { conflicted: 1 },
  });
  expect(find(null)).toMatchObject({ locked: true, port: null });
  expect(find('away')).toMatchObject({ missing: true, dirty: true });

  const { stdout } = await busy.wtx('ls');
  expect(stdout).toMatch(/^\* +feat\/PROJ-7 +PROJ-7 +\+1 ~1 \?2 +↑1 ↓1 +unmerged +(now|\dm) /m);
  for (const mark of ['mid-rebase', 'locked', 'missing']) expect(stdout).toContain(mark);
  expect(repo.git('worktree', 'list')).toContain(away.path);

  const patch = repo.git('format-patch', '-1', 'rebasing', '-o', repo.box.root.path);
  expect(() => repo.git('am', patch)).toThrow();
  expect((await repo.json('list')).worktrees[0].operation).toBe('am');
});

test("it never touches a worktree's index, and never gives a stale answer", async () => {
  const repo = new Sandbox().repo({ a: 'one' });
  const changes = async () => (await repo.json('list')).worktrees[0].changes;
  const indexVersion = () => statSync(`${repo.path}/.git/index`).ino;
  repo.write({ a: 'one' });
  const before = indexVersion();
  expect(await changes()).toMatchObject({ staged: 0, unstaged: 0 });
  expect(indexVersion()).toBe(before);

  repo.write({ a: 'two' });
  expect(await changes()).toMatchObject({ staged: 0, unstaged: 1 });
  repo.git('add', 'a');
  expect(await changes()).toMatchObject({ staged: 1, unstaged: 0 });

  repo.write({ '.git/index': 'broken' });
  expect((await repo.json('list')).worktrees[0]).toMatchObject({ dirty: true, changes: null });
});

test('the table fits the terminal and lines up around wide characters', async (context) => {
  const repo = new Sandbox().repo();
  const long = 'feat/ログイン画面のタイムアウトを修正する-and-a-long-tail-of-words';
  await repo.create(long);
  const terminal = await Terminal.open(context, repo, { columns: 70 });

  await terminal.run('clear; wtx list');
  const rows = terminal
    .screen()
    .split('\n')
    .filter((line) => /CHANGES|clean/.test(line));
  expect(rows).toHaveLength(3);
  expect(Math.max(...rows.map((row) => stringWidth(row)))).toBeLessThanOrEqual(70);
  expect(new Set(rows.map((row) => stringWidth(row.split(/CHANGES|clean/)[0]))).size).toBe(1);
  expect(rows[2]).toContain('…');

  await terminal.run('clear; wtx list --full');
  expect(terminal.screen()).toContain(`app.worktrees/${long}`);
  const commit = repo.git('rev-parse', '--short=7', 'HEAD');
  expect(terminal.screen()).toMatch(new RegExp(`Commit +${commit}\\n +Port +\\d+\\n`));
});

test('a narrow table keeps the title, and leaves out the ticket and the path that repeat the branch', async (context) => {
  const repo = new Sandbox().repo();
  await repo.json('ticket', 'create', 'Greet people by their name');
  const terminal = await Terminal.open(context, repo, { columns: 80 });
  await terminal.run('wtx create WT-1');
  const work = repo.at(`${repo.path}.worktrees/feat/WT-1-greet-people-their-name`).write({ a: '' });
  expect(terminal.screen()).toMatch(new RegExp(`To go there:\\s+cd ${work.path}\\n`));

  await terminal.run('clear; wtx list');
  expect(terminal.screen()).toMatch(/BRANCH +TITLE +CHANGES +STATE +AGE\n/);
  expect(terminal.screen()).toMatch(/feat\/WT-1-\S+ +Greet people by their.* +\?1 +uncommitted /);
  expect((await repo.json('list')).worktrees[1]).toMatchObject({
    title: 'Greet people by their name',
    integration: 'fresh',
  });
});

test.for(['task.json', 'agent.json'])(
  'a damaged %s costs a warning, and a newer one is refused',
  async (name) => {
    const repo = new Sandbox().repo();
    await repo.create('hurt');
    await repo.json('start', 'add a greeting', '--no-launch');
    const folder = readdirSync(`${repo.path}/.git/wtx/branches`).find((each) => each.startsWith('hurt'));
    const file = `.git/wtx/branches/${folder}/${name}`;

    const { exitCode, stdout, stderr } = await repo.write({ [file]: '{"format":' }).wtx('list', '--json');
    expect({ exitCode, stderr }).toEqual({
      exitCode: 0,
      stderr: expect.stringContaining(`${name} is damaged`),
    });
    const stages = Object.fromEntries(
      JSON.parse(stdout).worktrees.map(({ branch, stage }) => [branch, stage]),
    );
    expect(stages).toEqual({ main: null, hurt: null, 'feat/WT-1-add-greeting': 'implementing' });

    expect(await repo.write({ [file]: '{"format":99}' }).error(3, 'list')).toMatchObject({
      code: 'newer_format',
    });
  },
);

test('the quick path and the full command agree, with more worktrees than lanes', async () => {
  const repo = new Sandbox().repo({ a: 'a\n' });
  const count = availableParallelism() + 4;
  for (let index = 1; index <= count; index += 1) {
    repo.git('worktree', 'add', '--detach', `../it's $no. ${index}`);
    // Some have more to tell than a pipe holds.
    const names = Array.from({ length: (index % 8) * 60 }, (_, file) => `${'long'.repeat(50)}-${file}`);
    repo.at(`../it's $no. ${index}`).write(Object.fromEntries(names.map((name) => [name, ''])));
  }
  repo.write({ '.git/wtx/cache/indexes/not-ours': '', '.git/wtx/cache/indexes/index-1-2-3': '' });

  const { worktrees } = await repo.json('list');
  expect(worktrees).toHaveLength(count + 1);
  for (const { path, changes } of worktrees)
    expect(changes.untracked).toBe(60 * (Number(/no\. (\d+)$/.exec(path)?.[1] ?? 0) % 8));
  expect(await repo.json('list', '--yes')).toEqual({ worktrees });
  expect(['not-ours', 'index-1-2-3'].filter((name) => repo.has(`.git/wtx/cache/indexes/${name}`))).toEqual([
    'not-ours',
  ]);
  expect(await repo.error(2, '-C', 'a', 'list')).toMatchObject({ code: 'no_such_directory' });
});

test.for([[[]], [['--full']]])('a slow list %j says on stderr that it is at work', async (flags, context) => {
  const repo = new Sandbox().repo();
  const stall = 'case "$*" in *status*) until [ -e ~/seen ]; do sleep 0.1; done ;; esac';
  repo.box.script('git', `${stall}\nexec '${needProgram(context, 'git')}' "$@"`);
  const listing = repo.wtx('list', ...flags.flat());
  listing.stderr.once('data', () => repo.box.home.write({ seen: '' }));
  expect(await listing).toMatchObject({
    stderr: 'Look at each worktree…',
    stdout: expect.stringContaining('main'),
  });
});
