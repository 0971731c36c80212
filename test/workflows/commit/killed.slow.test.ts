import { expect, test } from 'vitest';
import { historyOf } from '../../support/end-state.ts';
import { killIf, sweep } from '../../support/kill.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { edits, hook, onBranch, standIn, takeAgents } from './fixtures.ts';

const HOOKS = ['pre-commit', 'post-commit', 'post-checkout', 'pre-push'];

async function scene() {
  const gate = `grep -q long a.js || { ${killIf('in the second gate')}; }`;
  const { box, repo } = onBranch({ quality_gates: [gate], ship: { method: 'push' } }, {}, 'feat/ENG-1');
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1');
  const remote = box.remote(repo);
  remote.git('symbolic-ref', 'HEAD', 'refs/heads/main');
  const unrelated = { files: ['stray.md'], topic: 'stray' };
  const model = (await standIn(box))
    .when(/reuse simplifier/, edits(['a.js', 'long', 'short']))
    .when(/message writer/, { answer: { type: 'feat', summary: 'greet', unrelated } });
  repo
    .write({ 'a.js': 'long\n', 'part.js': 'staged\n', 'stray.md': 'stray\n'.repeat(6) })
    .git('add', '--all');
  repo.write({ 'part.js': 'staged\nunstaged\n' });
  for (const name of HOOKS) hook(repo, name, killIf(`in ${name}`));

  const outside = () => ({
    remote: historyOf(remote),
    pushed: remote.git('log', '--format=%s', '--name-only', 'main..feat/ENG-1'),
    files: ['a.js', 'part.js', '../app.worktrees/feat/stray/stray.md'].map((name) => repo.read(name)),
    comments: linear.ticket('ENG-1').comments.length,
    agents: takeAgents(model).length,
  });
  return { repo, outside };
}

test('killed at any step, gate or hook of git and run again, commit ends as if undisturbed', async () => {
  const inScripts = ['the second gate', ...HOOKS].map((name) => `in ${name}`);
  const { points, end } = await sweep(scene, ['commit', '--unrelated', 'move'], inScripts);
  expect(points).toContain('after commit/push');
  expect(end).toMatchObject({ worktrees: { '/app': { status: expect.stringMatching(/\n M part.js$/) } } });
  expect(end.litter).toEqual([]);
  expect(end.outside).toMatchObject({
    pushed: 'feat: greet (ENG-1)\n\na.js\npart.js',
    files: ['short\n', 'staged\nunstaged\n', 'stray\n'.repeat(6)],
    comments: 1,
    agents: 6,
  });
});
