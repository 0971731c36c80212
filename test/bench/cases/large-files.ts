import { join } from 'node:path';
import type { Trial } from '../measure.ts';
import { generate } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, type Case } from './case.ts';
import { scriptAgents } from './commit.ts';

const MEGABYTES = 100;

/** The same amount of text in three shapes. One large file is only named, but each of the medium ones is scanned. */
const SHAPES = [
  { name: 'large-file', words: 'a 100 MB text file', files: 1, rowEnd: '\n' },
  { name: 'long-line', words: 'a 100 MB line', files: 1, rowEnd: ';' },
  { name: 'medium-files', words: '100 text files of 1 MB', files: 100, rowEnd: '\n' },
];

type Shape = (typeof SHAPES)[number];

function worktreeWithData(world: World, repo: string, branch: string, { files, rowEnd }: Shape): string {
  const path = world.path(branch);
  world.git(repo, 'worktree', 'add', '--quiet', '-b', branch, path, 'main');
  world.write(join(branch, `${branch}.js`), 'load();\n');
  for (let file = 0; file < files; file += 1) {
    const row = `${branch},${file},2024-05-01,a parcel for the north depot,19.99`.padEnd(99, ',') + rowEnd;
    world.write(join(branch, branch, `${file}.csv`), row.repeat((MEGABYTES * 10_000) / files));
  }
  return path;
}

function largeFileCase(command: 'commit' | 'finish', shape: Shape): Case {
  return {
    name: `${command}-${shape.name}`,
    work: `${command} and push, ${shape.words}`,
    baseline: 'git add',
    mostMegabytes: 250,
    runs: 1,
    async prepare(world) {
      scriptAgents(world, 0);
      world.settings({ workflow: { ship: { method: 'push' } } });
      const repo = await generate(world, freshName(), { files: 200 });
      const remote = world.path(`${freshName()}.git`);
      world.git(repo, 'clone', '--quiet', '--bare', '.', remote);
      world.git(repo, 'config', 'remote.origin.url', remote);
      world.git(repo, 'config', 'remote.origin.fetch', '+refs/heads/*:refs/remotes/origin/*');
      world.git(repo, 'fetch', '--quiet', 'origin');
      // Git would spend minutes on deltas between such similar files.
      world.git(repo, 'config', 'pack.window', '0');
      const wtx = (): Trial => {
        const branch = freshName();
        const cwd = worktreeWithData(world, repo, branch, shape);
        const pushedTo = command === 'commit' ? branch : 'main';
        const check = () => world.git(remote, 'cat-file', '-e', `${pushedTo}:${branch}/0.csv`);
        if (command === 'commit')
          return { cwd, command: ['wtx', 'commit', '--yes', '-m', 'feat: data'], check };
        world.git(cwd, 'add', '--all');
        world.git(cwd, 'commit', '--quiet', '-m', 'feat: data');
        return { cwd: repo, command: ['wtx', 'finish', branch, '--yes'], check };
      };
      const baseline = (): Trial => ({
        cwd: worktreeWithData(world, repo, freshName(), shape),
        command: ['git', 'add', '--all'],
      });
      return { wtx, baseline };
    },
  };
}

export const LARGE_FILES = SHAPES.flatMap((shape) => [
  largeFileCase('commit', shape),
  largeFileCase('finish', shape),
]);
