import { readdirSync, readlinkSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { stateOf } from '../undo/support.ts';

test('the branch, the folder, the records and the shell move together, and undo moves them back', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.venv\n', 'src/a.txt': 'a\n' });
  const old = await repo.json('start', 'add a greeting', '--no-launch');
  const child = await repo.create('child', '--base', old.branch);
  const work = repo.at(old.path).write({
    'new.txt': 'mine\n',
    '.venv/pyvenv.cfg': '',
    '.venv/bin/activate': `VIRTUAL_ENV=${old.path}/.venv\n`,
  });
  symlinkSync(`${old.path}/src`, `${old.path}/.venv/source`);
  const before = stateOf(repo);
  await repo.json('rename', 'WT-1', 'hello', '--dry-run');
  expect(stateOf(repo)).toEqual(before);

  const env = { WTX_CD_FILE: `${box.root.path}/cd` };
  const { stdout: path } = await work.at('src').run('wtx', ['rename', 'hello'], { env });
  const moved = repo.at(path);
  expect({
    folders: readdirSync(`${repo.path}.worktrees`),
    shell: box.root.read('cd').trim(),
    status: await moved.json('status'),
    file: moved.read('new.txt'),
    activate: moved.read('.venv/bin/activate'),
    link: readlinkSync(`${path}/.venv/source`),
    childBase: (await child.json('current')).base,
    history: (await moved.json('history', '.')).operations.map(({ command }: { command: string }) => command),
  }).toMatchObject({
    folders: ['child', 'hello'],
    shell: `${path}/src`,
    status: { branch: 'hello', ticket: 'WT-1', stage: 'implementing', port: old.port, unfinished: [] },
    file: 'mine\n',
    activate: `VIRTUAL_ENV=${path}/.venv\n`,
    link: `${path}/src`,
    childBase: 'hello',
    history: expect.arrayContaining(['rename', 'start']),
  });
  expect(await repo.json('rename', old.branch, 'hello'), 'the same again').toMatchObject({ path, steps: [] });

  await moved.json('undo', '--last');
  expect(stateOf(repo)).toEqual(before);
  expect(work.read('.venv/bin/activate')).toBe(`VIRTUAL_ENV=${old.path}/.venv\n`);
});
