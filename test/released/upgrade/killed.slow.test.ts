import pLimit from 'p-limit';
import { describe, expect, test } from 'vitest';
import { onBranch } from '../../workflows/commit/fixtures.ts';
import { branch, local, manifest, subjects, versioning } from '../../workflows/finish/support.ts';
import { endStateOf } from '../../support/end-state.ts';
import { wasKilled } from '../../support/kill.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { installRelease, needRelease, upgrade } from '../build-release.ts';
import { RELEASES } from '../releases.ts';

interface Journey {
  args: string[];
  /** Returns the repository, and a way to read what the command should have done. */
  setUp(): { repo: Folder; outcome(): object };
  expected: object;
}

const JOURNEYS: Journey[] = [
  {
    args: ['create', 'a', '--with-changes'],
    setUp() {
      const box = new Sandbox();
      box.settings({ hooks: { post_create: ['echo hook >> ~/log'] } });
      const repo = box.repo().write({ 'README.md': 'edited\n', 'new.txt': 'new\n' });
      const outcome = () => ({
        moved: repo.at('../app.worktrees/a').git('status', '--porcelain'),
        left: repo.git('status', '--porcelain'),
        log: box.home.read('log'),
      });
      return { repo, outcome };
    },
    expected: { moved: ' M README.md\n?? new.txt', left: '', log: 'hook\n' },
  },
  {
    args: ['commit', '-m', 'feat: a'],
    setUp() {
      const { box, repo } = onBranch({ quality_gates: ['true'], ship: { method: 'push' } });
      const remote = box.remote(repo);
      repo.write({ 'a.js': 'staged\n' }).git('add', 'a.js');
      repo.write({ 'a.js': 'staged\nunstaged\n' });
      const outcome = () => ({
        history: subjects(remote, 'feat/greet'),
        pushed: remote.git('show', 'feat/greet:a.js'),
        file: repo.read('a.js'),
      });
      return { repo, outcome };
    },
    expected: { history: ['feat: a', 'chore: begin'], pushed: 'staged', file: 'staged\nunstaged\n' },
  },
  {
    args: ['finish', 'fix/b', '--yes'],
    setUp() {
      const { repo } = local({ versioning });
      const work = branch(repo, 'fix/b', { 'b.txt': 'b' }, 'fix: b');
      repo.commit({ 'c.txt': 'c' }, 'chore: theirs');
      const outcome = () => ({
        history: subjects(repo),
        files: ['b.txt', 'c.txt', 'package.json'].map((name) => repo.read(name)),
        status: repo.git('status', '--porcelain'),
        branches: repo.branches(),
        hasWorktree: work.has(),
      });
      return { repo, outcome };
    },
    expected: {
      history: ['fix: b', 'chore: theirs', 'chore: begin'],
      files: ['b', 'c', manifest('1.0.1')],
      status: '',
      branches: ['feat/a', 'main'],
      hasWorktree: false,
    },
  },
];

describe.for(RELEASES)('killed in $version', (release) => {
  test.for(JOURNEYS)('$args.0 is resumed from any step by the current build', async (journey, context) => {
    const releaseFolder = await needRelease(context, release);
    const runRelease = async (point: string) => {
      const scene = journey.setUp();
      installRelease(scene.repo.box, releaseFolder);
      return { ...scene, killed: await wasKilled(scene.repo, journey.args, point) };
    };
    const undisturbed = await runRelease('nowhere');
    const points = undisturbed.repo.box.root.read('points').trimEnd().split('\n');
    expect(points.length).toBeGreaterThan(2);

    await pLimit(2).map(points, async (point) => {
      const { repo, outcome, killed } = await runRelease(point);
      expect(killed, `reaches "${point}"`).toBe(true);
      upgrade(repo.box);
      const { exitCode, stderr } = await repo.wtx(...journey.args);
      expect(exitCode, `killed ${point}\n${stderr}`).toBe(0);
      const { litter } = await endStateOf(repo);
      expect.soft({ ...outcome(), litter }, `killed ${point}`).toEqual({ ...journey.expected, litter: [] });
    });
  });
});
