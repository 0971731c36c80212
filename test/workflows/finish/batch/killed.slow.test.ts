import { expect, test } from 'vitest';
import { endStateOf } from '../../../support/end-state.ts';
import { killIf, wasKilled } from '../../../support/kill.ts';
import { gitHook, manifest, subjects, versioning } from '../support.ts';
import { filesOf, finishAll, gated } from './support.ts';

const SAVES = { afterWrites: /\/finishes\// };

/** A parent with a ticket, its child, and a main that has moved. */
async function stack(method: string) {
  const scene = gated({ workflow: { versioning, ship: { method } }, more: killIf('in the gate') });
  const { box, repo } = scene;
  await repo.json('ticket', 'create', 'one');
  scene.add('fix/WT-1', 'parent');
  const child = await repo.create('child', '--base', 'fix/WT-1');
  child.commit({ child: '' }, 'fix: child');
  const before = repo.commit({ meanwhile: '' }, 'chore: meanwhile');
  if (method === 'push') box.remote(repo);
  return { ...scene, child, before };
}

test.for([
  ['local', ['--all']],
  ['push', ['child', 'WT-1']],
] as const)(
  '%s: killed at every step and save in turn, main is never between two commits',
  async ([method, targets]) => {
    const { repo, before, runs, isChecked } = await stack(method);
    const target = method === 'push' ? 'origin/main' : 'main';
    const seen = new Set<string>();
    const saves = method === 'local' ? SAVES : {};
    let kills = 0;
    for (; await wasKilled(repo, ['finish', ...targets, '--yes'], 'anywhere new', saves); kills += 1)
      seen.add(repo.git('rev-parse', target));
    const ticket = () => JSON.parse(repo.read('.git/wtx/tickets/WT-1.json'));
    expect(kills).toBeGreaterThan(15);
    expect({
      seen: [...seen],
      commits: subjects(repo, `${before}..main`).length,
      version: repo.read('package.json'),
      runs: runs(),
      isChecked: isChecked(),
      branches: repo.branches(),
      ticket: [ticket().state, ticket().comments.length],
      litter: (await endStateOf(repo)).litter,
    }).toEqual({
      seen: [before, repo.git('rev-parse', 'main')],
      commits: 2,
      version: manifest('1.0.2'),
      runs: 1,
      isChecked: true,
      branches: ['main'],
      ticket: ['Done', 1],
      litter: [],
    });
    if (method === 'push') return;

    await repo.json('undo', '--last');
    const { worktrees } = await repo.json('list');
    expect({
      main: repo.git('rev-parse', 'main'),
      branches: repo.branches(),
      worktrees: worktrees.length,
    }).toEqual({
      main: before,
      branches: ['child', 'fix/WT-1', 'main'],
      worktrees: 3,
    });
    expect((await finishAll(repo, '--all')).landed).toEqual(['fix/WT-1', 'child']);
  },
);

test.for(['squash', 'merge'])(
  '%s: killed in the gate or a git hook, no branch keeps the work of another',
  async (merge) => {
    const { repo, child, before, isChecked } = await stack('local');
    const args = ['finish', '--all', '--yes', '--merge', merge];
    const head = child.git('rev-parse', 'HEAD');
    await repo.create('unwanted');
    expect(await wasKilled(repo, args, 'in the gate')).toBe(true);
    expect(await repo.json('undo', '--last')).toMatchObject({ command: 'create', branch: 'unwanted' });

    for (const hook of ['pre-commit', 'post-commit']) {
      gitHook(repo, hook, `[ ! -e child ] || ${killIf(hook)}`);
      expect(await wasKilled(repo, args, hook)).toBe(true);
    }
    expect(repo.git('rev-parse', 'main')).toBe(before);
    expect(await wasKilled(repo, args, 'after finish/clean_up')).toBe(true);
    const { unfinished } = JSON.parse((await repo.wtx('doctor', '--json')).stdout);
    expect(unfinished).toMatchObject([{ branch: 'child', resume: 'wt finish fix/WT-1 child' }]);
    const { landed } = await finishAll(repo, 'fix/WT-1', 'child');
    expect({
      landed,
      files: filesOf(repo),
      isChecked: isChecked(),
      litter: (await endStateOf(repo)).litter,
    }).toEqual({
      landed: ['fix/WT-1', 'child'],
      files: ['README.md', 'a.txt', 'child', 'meanwhile', 'package.json', 'parent'],
      isChecked: true,
      litter: [],
    });
    await repo.json('undo', '--last');
    expect({ head: child.git('rev-parse', 'HEAD'), status: child.git('status', '--porcelain') }).toEqual({
      head,
      status: '',
    });
  },
);
