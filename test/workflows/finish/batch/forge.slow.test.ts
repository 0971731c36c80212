import { expect, test } from 'vitest';
import { wasKilled } from '../../../support/kill.ts';
import { ForgeServer, type ForgeType } from '../../../support/forge/server.ts';
import { manifest, versioning } from '../support.ts';
import { filesOf, finishAll, gated, reasons } from './support.ts';

async function gatedOnForge(type: ForgeType) {
  const scene = gated({ workflow: { versioning, finish: { ci_grace: '0s' } } });
  const forge = await ForgeServer.start(type, scene.repo);
  forge.rules.mergeabilityDelay = 0;
  const isRed = (commit: string) => forge.bare.try(['cat-file', '-e', `${commit}:red`]) !== null;
  forge.ci = (commit) => [{ name: 'test', state: isRed(commit) ? 'failed' : 'passed', log: 'red is here' }];
  const states = () =>
    Object.fromEntries(forge.requests.map(({ branch, state, base }) => [branch, `${state} ${base}`]));
  return { ...scene, forge, states };
}

test.for(['github', 'gitlab'] as const)(
  '%s: each pull request needs its own CI, and the culprit is never pushed',
  async (type) => {
    const { repo, add, states, isChecked } = await gatedOnForge(type);
    const parent = await repo.create('parent');
    await parent.write({ parent: '' }).json('commit', '-m', 'fix: parent');
    const child = await repo.create('child', '--base', 'parent');
    await child.write({ child: '' }).json('commit', '-m', 'fix: child');
    add('bad');
    add('red');
    (await repo.create('on-red', '--base', 'red')).commit({ 'on-red': '' }, 'fix: on red');
    add('last');

    const { landed, held } = await finishAll(
      parent,
      'child',
      'parent',
      'bad',
      'red',
      'on-red',
      'last',
      '--ready',
    );
    expect({
      landed,
      held: reasons(held),
      requests: states(),
      files: filesOf(repo),
      version: repo.read('package.json'),
      checked: ['main~2', 'main~1', 'main'].map(isChecked),
    }).toEqual({
      landed: ['parent', 'child', 'last'],
      held: { bad: 'gate_failed', red: 'ci_failed', 'on-red': 'parent_held red' },
      requests: { parent: 'merged main', child: 'merged main', red: 'open main', last: 'merged main' },
      files: ['README.md', 'a.txt', 'child', 'last', 'package.json', 'parent'],
      version: manifest('1.0.3'),
      checked: [true, true, true],
    });
    expect(held[1].fixPrompt).toContain('red is here');
  },
);

test('a pull request that lacks its approval is held, and the one after it lands on a checked tree', async () => {
  const { repo, add, forge, states, isChecked } = await gatedOnForge('github');
  forge.rules.requiredApprovals = 1;
  add('one');
  add('two');
  const first = await finishAll(repo, '--all', '--no-bump');
  expect(reasons(first.held)).toEqual({ one: 'approval', two: 'approval' });
  forge.addReview(forge.request(2), 'approved');
  const { landed, held } = await finishAll(repo, '--all', '--no-bump');
  expect({
    landed,
    held: reasons(held),
    requests: states(),
    version: repo.read('package.json'),
    isChecked: isChecked(),
  }).toEqual({
    landed: ['two'],
    held: { one: 'approval' },
    requests: { one: 'open main', two: 'merged main' },
    version: manifest('1.0.0'),
    isChecked: true,
  });
});

test('with a merge queue, the next version waits for the pull request before it', async () => {
  const { repo, add, forge } = await gatedOnForge('github');
  forge.rules.queue = true;
  add('one');
  add('two');
  expect(reasons((await finishAll(repo, '--all')).held)).toEqual({ one: 'queued', two: 'version_waits one' });
  forge.merge(forge.request(1));
  const second = await finishAll(repo, '--all');
  expect({ landed: second.landed, held: reasons(second.held) }).toEqual({
    landed: ['one'],
    held: { two: 'queued' },
  });
  forge.merge(forge.request(2));
  const { landed } = await finishAll(repo, '--all');
  expect({ landed, version: repo.read('package.json'), branches: repo.branches() }).toEqual({
    landed: ['two'],
    version: manifest('1.0.2'),
    branches: ['main'],
  });
});

test('killed around its merges, each pull request is merged once', async () => {
  const { repo, add, forge, states } = await gatedOnForge('github');
  add('one');
  add('two');
  for (const point of [
    'after finish/rehearse',
    'before finish/merge',
    'after finish/merge',
    'after finish/finish',
  ])
    expect(await wasKilled(repo, ['finish', '--all', '--yes'], point), point).toBe(true);
  expect((await finishAll(repo, '--all')).landed).toEqual(['one', 'two']);
  expect({
    requests: states(),
    merges: forge.count('merge'),
    version: repo.read('package.json'),
    branches: repo.branches(),
  }).toEqual({
    requests: { one: 'merged main', two: 'merged main' },
    merges: 2,
    version: manifest('1.0.2'),
    branches: ['main'],
  });
});

test('one finish names the worktrees that change the same files, and a batch does not look for them', async () => {
  const { repo, add } = await gatedOnForge('github');
  const names = ['alone', 'one', 'two'];
  for (const name of names) add(name);
  (await repo.create('other')).write(Object.fromEntries(names.map((name) => [name, 'not committed'])));
  const finish = async (...branches: string[]) => {
    const { exitCode, stderr } = await repo.wtx('finish', '--yes', '--no-bump', ...branches);
    return { exitCode, isNoted: stderr.includes('The same files are being changed in other') };
  };
  expect({ single: await finish('alone'), batch: await finish('one', 'two'), files: filesOf(repo) }).toEqual({
    single: { exitCode: 0, isNoted: true },
    batch: { exitCode: 0, isNoted: false },
    files: expect.arrayContaining(names),
  });
});
