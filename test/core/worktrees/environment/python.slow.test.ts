import { expect, test } from 'vitest';
import {
  activate,
  COMMIT,
  contentsOf,
  createWithPlainLink,
  expectGatesJudge,
  sh,
  uvProject,
} from './support.ts';

const IMPORT = 'python3 -c "import app; app.check()"';
const WHERE = ['exec', '--', 'python3', '-c', 'import app; print(app.__file__)'];

test.for([
  { place: 'an environment of its own', worktree: {} },
  { place: 'no environment', worktree: { install: false }, warns: true },
  { place: 'a place inside the main checkout', worktree: { strategy: 'inside-dotdir' } },
])("with the main checkout's environment active, a worktree with $place is judged", async (row, context) => {
  const fixture = await uvProject(context);
  const { box, repo, file } = fixture;
  const hooks = { post_create: ['python3 -c "import app; print(app.__file__)" > "$HOME/hook"'] };
  box.settings({ worktree: row.worktree, hooks, workflow: { quality_gates: [IMPORT, 'app-check'] } });
  activate(box, `${repo.path}/.venv`);
  const before = contentsOf(repo, '.venv');

  const worktree = await repo.create('a');
  const seen = { hook: box.home.read('hook').trim(), exec: (await worktree.wtx(...WHERE)).stdout };
  expect(seen).toEqual({ hook: `${worktree.path}/${file}`, exec: `${worktree.path}/${file}` });
  await expectGatesJudge(worktree, fixture, { warns: row.warns });
  expect(contentsOf(repo, '.venv')).toEqual(before);
});

test('an environment outside the repository is overridden, and uv does not take it over', async (context) => {
  const fixture = await uvProject(context);
  const { box, repo } = fixture;
  box.env.UV_PROJECT_ENVIRONMENT = `${box.root.path}/outside`;
  await sh(repo, 'uv sync');
  activate(box, box.env.UV_PROJECT_ENVIRONMENT);
  box.settings({ workflow: { quality_gates: [['app-check', 'uv run app-check']] } });
  const before = contentsOf(box.root, 'outside');

  await expectGatesJudge(await repo.create('a'), fixture, { warns: true });
  expect(contentsOf(box.root, 'outside')).toEqual(before);
});

test.for([
  { kind: 'finder', name: '__editable___app_1_0_finder.py' },
  { kind: 'egg link', name: 'app.egg-link' },
])("setuptools' $kind is overridden", async ({ kind, name }, context) => {
  const { box, repo, file } = await uvProject(context);
  const site = repo.at(await sh(repo, 'echo .venv/lib/*/site-packages'));
  const finder = `MAPPING: dict[str, str] = {'app': '${repo.path}/src/app'}\n`;
  site.write({ 'app.pth': '', [name]: kind === 'finder' ? finder : `${repo.path}/src\n../\n` });
  activate(box, `${repo.path}/.venv`);

  const worktree = await repo.create('a', '--no-setup');
  expect((await worktree.wtx(...WHERE)).stdout).toBe(`${worktree.path}/${file}`);
});

test.for(['now', 'as a plain link', 'by the user'])(
  "a .venv that was linked %s runs the worktree's code, and the main checkout's is unharmed",
  async (how, context) => {
    const fixture = await uvProject(context);
    const { box, repo } = fixture;
    const worktreeSettings = how === 'by the user' ? { install: false } : { link: ['.venv'] };
    box.settings({
      // A space cannot stand in a script's `#!` line.
      worktree: { ...worktreeSettings, pattern: '../my trees/{.branch}' },
      workflow: { quality_gates: [['.venv/bin/app-check', 'uv run app-check']] },
    });
    const before = contentsOf(repo, '.venv');
    const worktree =
      how === 'as a plain link' ? await createWithPlainLink(fixture, '.venv') : await repo.create('a');
    if (how === 'by the user') await sh(worktree, `ln -s ${repo.path}/.venv . && echo .venv >> .gitignore`);

    await expectGatesJudge(worktree, fixture);
    expect(contentsOf(repo, '.venv')).toEqual(before);
  },
);

test.for([
  { leak: 'a plain install of the main checkout', prepare: 'uv sync --no-editable', named: 'installed from' },
  { leak: 'a module that only the main checkout has', prepare: 'touch src/extra.py', named: 'src/extra.py' },
  { leak: 'an editable install that only PYTHONPATH overrides', prepare: 'true', named: 'unless PYTHONPATH' },
])('with $leak, wtx warns and remembers no pass', async ({ prepare, named }, context) => {
  const { box, repo, file, good } = await uvProject(context);
  await sh(repo, prepare);
  activate(box, `${repo.path}/.venv`);
  box.settings({ workflow: { quality_gates: [`${IMPORT} && echo ran >> "$HOME/runs"`] } });

  const worktree = (await repo.create('a', '--no-setup')).write({ [file]: good });
  const { stderr } = await worktree.wtx(...COMMIT);
  expect(stderr).toContain("another checkout's code");
  expect(stderr).toContain(named);
  await worktree.json('finish', '--yes');
  expect(box.home.read('runs')).toBe('ran\nran\n');
});

test("a command that installs never finds another checkout's environment", async (context) => {
  const { box, repo } = await uvProject(context);
  activate(box, `${repo.path}/.venv`);
  box.settings({ worktree: { install: 'command -v python3 > "$HOME/python"' } });
  await repo.create('a');
  expect(box.home.read('python').trim()).toBe(`${box.root.path}/bin/python3`);
});

test.for(['python3 -I -c "import app; app.check()"', 'PYTHONPATH=. app-check'])(
  "`%s` reaches the main checkout's editable install, so its pass comes with a warning and is not remembered",
  async (gate, context) => {
    const { box, repo, file, broken } = await uvProject(context);
    activate(box, `${repo.path}/.venv`);
    box.settings({ workflow: { quality_gates: [gate] } });

    const worktree = (await repo.create('a', '--no-setup')).write({ [file]: broken });
    expect((await worktree.wtx(...COMMIT)).stderr).toContain(`Python can import ${repo.path}/src`);
    expect(repo.has('.git/wtx/gate-passes.json')).toBe(false);
  },
);
