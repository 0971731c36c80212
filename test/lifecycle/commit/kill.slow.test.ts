import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { LinearServer } from '../../support/linear/server.ts';
import { edits, hook, onBranch, standIn, takeAgents } from './scene.ts';

const COMMIT = ['commit', '--unrelated', 'move'];
const BOUNDARIES = ['gates', 'review', 'commit', 'move', 'push', 'ticket'].map((step) => `after ${step}`);
const INSIDE = ['second gate', 'pre-commit', 'post-commit', 'post-checkout', 'pre-push'];

const PRELOAD = `
if (!process.env.WTX_UNDER_TEST) {
  process.env.WTX_UNDER_TEST = process.pid;
  require('node:diagnostics_channel').subscribe('wtx:step', ({ command, step, phase }) => {
    if (command === 'commit' && phase + ' ' + step === process.env.KILL_AT) process.kill(process.pid, 'SIGKILL');
  });
}`;
const killAt = (point: string) => `[ "$KILL_AT" != "${point}" ] || { kill -9 "$WTX_UNDER_TEST"; exit 1; }`;

test.for([...BOUNDARIES, ...INSIDE])(
  'killed at "%s", a rerun ends as an undisturbed run does',
  async (point) => {
    const gate = `grep -q long a.js || { ${killAt('second gate')}; }`;
    const { box, repo } = onBranch({ quality_gates: [gate], ship: { method: 'push' } }, {}, 'feat/ENG-1');
    const linear = await LinearServer.start(box);
    linear.addTicket('ENG-1');
    const remote = box.remote(repo);
    remote.git('symbolic-ref', 'HEAD', 'refs/heads/main');
    const unrelated = { files: ['stray.md'], topic: 'stray' };
    const model = (await standIn(box))
      .when(/reuse simplifier/, edits(['a.js', 'long', 'short']))
      .when(/message writer/, { answer: { type: 'feat', summary: 'greet', unrelated } });
    repo.write({ 'a.js': 'long\n', 'part.js': 'staged\n', 'stray.md': 'stray\n' }).git('add', '--all');
    repo.write({ 'part.js': 'staged\nunstaged\n' });
    if (point.includes('-')) hook(repo, point, killAt(point));
    box.root.write({ 'preload.cjs': PRELOAD });

    const env = { KILL_AT: point, NODE_OPTIONS: `--require ${box.root.path}/preload.cjs` };
    expect((await repo.run('wtx', COMMIT, { env })).signal).toBe('SIGKILL');
    await repo.json(...COMMIT);

    expect(remote.git('log', '--format=%s', '--name-only', 'main..feat/ENG-1')).toBe(
      'feat: greet (ENG-1)\n\na.js\npart.js',
    );
    expect([repo.git('status', '--porcelain'), repo.read('a.js'), repo.read('part.js')]).toEqual([
      ' M part.js',
      'short\n',
      'staged\nunstaged\n',
    ]);
    expect(box.root.read('app.worktrees/feat/stray/stray.md')).toBe('stray\n');
    expect(linear.ticket('ENG-1').comments).toHaveLength(1);
    expect(takeAgents(model)).toHaveLength(6);
    expect(readdirSync(box.env.TMPDIR).filter((name) => name.startsWith('wtx-scratch'))).toEqual([]);
  },
);
