import { expect, test } from 'vitest';
import { branch, manifest } from '../workflows/finish/support.ts';
import { connectedWorld } from './world.ts';

test('a request that is retargeted while CI runs pauses finish, and is then checked against its new base', async () => {
  const { repo, forge, linear, outside } = await connectedWorld();
  linear.addTicket('ENG-1', { state: 'In Progress' });
  repo.git('push', '--quiet', 'origin', 'main:release');
  const work = branch(repo, 'fix/ENG-1', { 'b.txt': 'b' }, 'fix: b');
  const remote = repo.at(forge.remote.path);
  const began = remote.git('rev-parse', 'main');
  forge.ci = () => {
    const [request] = forge.requests;
    const isBumped = request && remote.git('show', 'fix/ENG-1:package.json').includes('1.0.1');
    if (isBumped) request.base = 'release';
    return [{ name: 'test', state: 'passed' }];
  };

  const paused = await work.wtx('finish', '--yes', '--json');
  expect(JSON.parse(paused.stdout).error).toMatchObject({ code: 'retargeted' });
  expect(remote.git('rev-parse', 'main', 'release')).toBe(`${began}\n${began}`);
  expect(work.has()).toEqual(true);
  expect(linear.ticket('ENG-1').state === 'Done').toEqual(false);

  expect(await work.json('finish', '--yes')).toMatchObject({ target: 'release', version: '1.0.1' });
  expect(remote.git('rev-parse', 'main')).toBe(began);
  expect(`${remote.git('show', 'release:package.json')}\n`).toBe(manifest('1.0.1'));
  expect(outside()).toMatchObject({
    requests: [{ state: 'merged', base: 'release' }],
    tickets: [{ state: 'Done', comments: 1 }],
  });
});
