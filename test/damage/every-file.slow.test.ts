import { mkdirSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { A, BRANCH_A, DAMAGES, withWorktree } from './support.ts';

const IN_REPOSITORY = [
  ...['worktree', 'provisions', 'task', 'agent', 'agent-report', 'commit', 'last-review'].map(
    (name) => `${BRANCH_A}/${name}.json`,
  ),
  `${BRANCH_A}/answers/0a.json`,
  `${BRANCH_A}/finish-review/0a.json`,
  `runs/create-${A}.json`,
  `runs/finishing-${A}.json`,
  `finishes/${A}.json`,
  'reviews/7.json',
  'fixes/7/work.json',
  'fixes/7/answers/0a.json',
  'tickets/WT-1.json',
  'descriptions/greet-0a.json',
  'outbox/ENG-1.json',
  'outbox/drafts/0a.json',
  'trust.json',
  'gate-passes.json',
  'last-move.json',
  'location.json',
  'trash/20260102-030405-abcdef/entry.json',
  'spares/0a1b2c3d/seal.json',
  'cache/comparisons.json',
  'cache/lineage.json',
  '../worktrees/a/wtx-unfinished-write.json',
];
const WITH_THE_USER = [
  'homes.json',
  'outbox/ENG-2.json',
  'linear/tickets/ENG-1-0a.json',
  'linear/own-moves.json',
  'dispatch/jobs/ENG-1-build-0a1b2c3d.json',
  'dispatch/poll-0a.json',
];

describe.for(Object.entries(DAMAGES))('with every stored file %s', ([, content]) => {
  async function damageAll(userFiles: string[]) {
    const scene = await withWorktree();
    scene.data.write(Object.fromEntries(IN_REPOSITORY.map((name) => [name, content])));
    scene.state.write(Object.fromEntries(userFiles.map((name) => [name, content])));
    const paths = [
      ...IN_REPOSITORY.map((name) => scene.data.at(name).path),
      ...userFiles.map((name) => scene.state.at(name).path),
    ];
    return { ...scene, paths };
  }

  test('doctor names each once, and its fixes clear them all', async () => {
    const { repo, paths } = await damageAll([...WITH_THE_USER, 'linear/key.json']);
    const { exitCode, stdout, stderr } = await repo.wtx('doctor', '--json');
    const findings = JSON.parse(stdout).checks.filter(({ name }) => name === 'data');

    expect({ exitCode, stderr }).toEqual({ exitCode: 1, stderr: '' });
    expect(findings.map(({ message }) => message.split(' ')[0]).sort()).toEqual(paths.sort());
    const commands = findings.map(({ fix }) => fix.split(': ').at(-1));
    expect((await repo.run('sh', ['-ec', commands.join('\n')])).stderr).toBe('');
    const { checks } = await repo.json('doctor');
    expect(checks.filter(({ name }) => name === 'data')).toMatchObject([{ status: 'ok' }]);
  });

  test('another ticket goes from start to finish, and the files of the first stay as they are', async () => {
    const { repo, data, state } = await damageAll(WITH_THE_USER);
    const record = data.at(`${BRANCH_A}/worktree.json`).path;

    const started = await repo.json('start', 'add a greeting', '--no-launch');
    const work = repo.at(started.path).write({ 'b.txt': 'b\n' });
    await work.json('commit', '--message', 'feat: greet', '--yes');
    expect(await work.json('status')).toMatchObject({ ticket: 'WT-2', next: 'wt finish' });
    expect(await repo.json('status')).toMatchObject({ branch: 'main' });
    expect((await repo.wtx('list')).stderr).toContain(`${record} is damaged`);
    expect((await repo.wtx('ticket', 'list')).stderr).toContain('WT-1.json is damaged');
    const { worktrees, problems } = await repo.json('dashboard');
    expect(worktrees).toHaveLength(3);
    expect(problems.map(({ message }) => message)).toContain(`${record} is damaged.`);
    const { merged, cleanup } = await repo.json('finish', 'WT-2', '--yes');

    expect({ merged, failed: cleanup.filter(({ status }) => status === 'failed') }).toEqual({
      merged: true,
      failed: [],
    });
    expect({ landed: repo.read('b.txt'), record: repo.read(record) }).toEqual({
      landed: 'b\n',
      record: content,
    });
    expect(JSON.parse(state.read('homes.json')).worktrees).toMatchObject([{ path: work.path }]);
    expect(JSON.parse(data.read('cache/comparisons.json')).facts).not.toEqual([]);
    expect(JSON.parse(data.read('last-move.json'))).toHaveProperty('to');
  });
});

test('a file that cannot be read at all affects only its subject too', async () => {
  const { repo, a, data } = await withWorktree();
  const record = data.at(`${BRANCH_A}/worktree.json`).path;
  rmSync(record);
  mkdirSync(record);

  const { exitCode, stderr } = await repo.wtx('create', 'b');
  expect({ exitCode, stderr }).toEqual({
    exitCode: 0,
    stderr: expect.stringContaining(`Could not read ${record}`),
  });
  expect((await a.error(1, 'finish', '--yes')).message).toContain(record);
});
