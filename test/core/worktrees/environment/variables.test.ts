import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { digest } from '../../../../src/system/digest.ts';
import { Sandbox, type Folder } from '../../../support/sandbox.ts';
import { COMMIT } from './support.ts';

async function variablesIn(folder: Folder, ...target: string[]) {
  const { stdout } = await folder.wtx('exec', ...target, '--', 'node', '-p', 'JSON.stringify(process.env)');
  return JSON.parse(stdout);
}

test.for(['parent-worktrees', 'inside-dotdir'])(
  'with %s, variables that lead into another checkout lead into this one',
  async (strategy) => {
    const box = new Sandbox();
    box.settings({ worktree: { strategy } });
    const repo = box.repo({ '.gitignore': 'env/\n', 'scripts/run': '', 'src/app.py': '' });
    const [a, b] = [await repo.create('a'), await repo.create('b')];
    for (const checkout of [repo, a]) checkout.write({ 'env/conda-meta/history': '', 'env/bin/tool': '' });
    symlinkSync(repo.path, `${box.root.path}/alias`);
    const { PATH } = box.env;
    Object.assign(box.env, {
      PATH: `${repo.path}/env/bin:${b.path}/scripts:${PATH}`,
      PYTHONPATH: `${box.root.path}/alias/src:relative:${repo.path}-other:${a.path}/own`,
      NODE_PATH: `${b.path}/lib`,
      CONDA_PREFIX: `${repo.path}/env`,
      UV_PROJECT_ENVIRONMENT: `${repo.path}/.venv`,
      BUNDLE_GEMFILE: `${repo.path}/Gemfile`,
    });

    expect(await variablesIn(repo, 'a')).toMatchObject({
      PATH: `${a.path}/env/bin:${a.path}/scripts:${PATH}`,
      PYTHONPATH: `${a.path}/src:relative:${repo.path}-other:${a.path}/own`,
      NODE_PATH: `${a.path}/lib`,
      CONDA_PREFIX: `${a.path}/env`,
      UV_PROJECT_ENVIRONMENT: `${a.path}/.venv`,
      BUNDLE_GEMFILE: `${a.path}/Gemfile`,
    });
    expect(await variablesIn(repo)).toMatchObject({
      NODE_PATH: `${repo.path}/lib`,
      CONDA_PREFIX: `${repo.path}/env`,
    });
    expect(await variablesIn(b)).not.toHaveProperty('CONDA_PREFIX');
  },
);

test('a program that only another checkout has still runs, with a warning and no remembered pass', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': 'out/\n' }).write({ 'out/keep': '' });
  symlinkSync(process.execPath, `${repo.path}/out/built`);
  box.env.PATH += `:${repo.path}/out`;
  box.settings({ workflow: { quality_gates: ['built --version'] } });

  const { exitCode, stderr } = await (await repo.create('a')).write({ 'a.txt': '' }).wtx(...COMMIT);
  expect({ exitCode, remembered: repo.has('.git/wtx/gate-passes.json') }).toEqual({
    exitCode: 0,
    remembered: false,
  });
  expect(stderr).toContain(`PATH leads to ${repo.path}/out`);
});

test.for(['unverified', 'damaged'])('a gate runs again where its stored pass is %s', async (state) => {
  const box = new Sandbox();
  const repo = box.repo();
  box.settings({ workflow: { quality_gates: ['false'] } });
  const worktree = await repo.create('a');
  worktree.commit({ 'a.txt': '' });
  const passes = [digest(worktree.git('rev-parse', 'HEAD^{tree}'), 'false')];
  repo.write({
    '.git/wtx/gate-passes.json': state === 'damaged' ? '' : JSON.stringify({ format: 1, passes }),
  });

  expect((await worktree.error(1, 'finish', '--yes')).code).toBe('gate_failed');
});
