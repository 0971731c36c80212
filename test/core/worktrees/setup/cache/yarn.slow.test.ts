import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { killIf, wasKilled } from '../../../../support/kill.ts';
import { needProgram } from '../../../../support/needs.ts';
import { Sandbox } from '../../../../support/sandbox.ts';
import { archiveOf, treeOf } from './support.ts';

test('Yarn 1 gets its packages from the cache, unless the project has scripts of its own', async (context) => {
  const box = new Sandbox();
  box.link('yarn', needProgram(context, 'yarn'));
  const archive = archiveOf(box, { name: 'dep', scripts: { postinstall: 'echo built >> ~/builds' } });
  const server = createServer((_, response) => response.end(archive)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  box.home.write({ '.yarnrc': `registry "${origin}"\ndisable-self-update-check true\n` });

  const root = { name: 'app', private: true, workspaces: ['lib'] };
  const repo = box.repo({
    '.gitignore': 'node_modules\n',
    'package.json': JSON.stringify(root),
    'lib/package.json': JSON.stringify({
      name: 'lib',
      version: '1.0.0',
      dependencies: { dep: `${origin}/dep.tgz` },
    }),
  });
  expect((await repo.run('yarn', ['install'])).exitCode).toBe(0);
  repo.git('add', 'yarn.lock');
  repo.git('commit', '--quiet', '--message', 'chore: lock');

  const first = await repo.create('first');
  const { stderr } = await repo.wtx('create', 'second');
  expect({
    stderr,
    trees: [treeOf(first), treeOf(first.at('../second'))],
    builds: box.home.read('builds'),
  }).toEqual({
    stderr: expect.stringContaining('Installed dependencies with yarn, from the cache.'),
    trees: [treeOf(repo), treeOf(repo)],
    builds: 'built\nbuilt\n',
  });

  // The pause lets the copies that run beside this one end. Without the cache, Yarn then has to see what is missing.
  const cp = needProgram(context, 'cp');
  box.script('cp', `case " $* " in *" dep "*) sleep 0.5; ${killIf('copy')};; esac\nexec '${cp}' "$@"`);
  expect(await wasKilled(repo, ['create', 'killed'], 'copy')).toBe(true);
  await repo.json('cleanup', '--cache', '--yes');
  expect((await repo.create('killed')).has('node_modules/dep/index.js')).toBe(true);

  const scripts = { postinstall: 'echo patched >> node_modules/dep/index.js' };
  repo.commit({ 'package.json': JSON.stringify({ ...root, scripts }) });
  const patched = [await repo.create('third'), await repo.create('fourth')];
  expect(patched.map((each) => each.read('node_modules/dep/index.js'))).toEqual(
    Array(2).fill('one\npatched\n'),
  );
});
