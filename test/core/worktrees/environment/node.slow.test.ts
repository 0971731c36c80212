import { expect, test } from 'vitest';
import { COMMIT, contentsOf, createWithPlainLink, expectGatesJudge, nodeWorkspace, sh } from './support.ts';

test.for([
  ['npm', 'npm test'],
  ['npm', 'npm run cli'],
  ['pnpm', 'pnpm test'],
  ['pnpm', 'node_modules/.bin/lib-cli'],
] as const)(
  "with %s and a linked node_modules, `%s` judges the worktree's packages",
  async ([manager, gate], context) => {
    const fixture = await nodeWorkspace(context, manager);
    const { box, repo } = fixture;
    box.settings({ worktree: { link: ['node_modules'] }, workflow: { quality_gates: [gate] } });
    const before = contentsOf(repo, 'node_modules');

    const { path, steps } = await repo.json('create', 'a');
    expect(steps).not.toContainEqual(expect.objectContaining({ name: 'install', status: 'done' }));
    const worktree = repo.at(path);
    expect(worktree.git('status', '--porcelain')).toBe('');
    await sh(worktree, `${manager} install`);
    await expectGatesJudge(worktree, fixture);
    expect(contentsOf(repo, 'node_modules')).toEqual(before);
  },
);

test("a copied node_modules runs the worktree's commands", async (context) => {
  const fixture = await nodeWorkspace(context, 'npm');
  const worktree = { copy: ['node_modules'], install: false };
  fixture.box.settings({ worktree, workflow: { quality_gates: ['npm run cli'] } });
  await expectGatesJudge(await fixture.repo.create('a'), fixture);
});

test('a plain link that wtx made is replaced before exec, also after a kill half-way', async (context) => {
  const fixture = await nodeWorkspace(context, 'npm');
  fixture.box.settings({ worktree: { link: ['node_modules'] }, workflow: { quality_gates: ['npm test'] } });
  const worktree = await createWithPlainLink(fixture, 'node_modules');
  const resolve = async () =>
    (await worktree.wtx('exec', '--', 'node', '-p', "require.resolve('@app/lib')")).stdout;
  expect(await resolve()).toBe(`${worktree.path}/${fixture.file}`);

  await sh(worktree, 'mv node_modules node_modules.wtx-part');
  expect(await resolve()).toBe(`${worktree.path}/${fixture.file}`);
  expect(worktree.has('node_modules.wtx-part')).toBe(false);
  await expectGatesJudge(worktree, fixture);
});

test("a link that the user made stays: exec warns, and the gates judge the worktree's code", async (context) => {
  const fixture = await nodeWorkspace(context, 'npm');
  const { box, repo } = fixture;
  box.settings({ worktree: { install: false }, workflow: { quality_gates: ['npm test'] } });
  const worktree = await repo.create('a');
  await sh(worktree, `ln -s ${repo.path}/node_modules . && echo node_modules >> .gitignore`);

  expect((await worktree.wtx('exec', '--', 'true')).stderr).toContain(
    `Node can load ${repo.path}/packages/lib`,
  );
  await expectGatesJudge(worktree, fixture);
});

test.for(['npm test', 'npm run cli'])(
  "inside the main checkout and with nothing installed, `%s` judges the worktree's packages",
  async (gate, context) => {
    const fixture = await nodeWorkspace(context, 'npm');
    const { box, repo, file, good, broken } = fixture;
    box.settings({
      worktree: { strategy: 'inside-dotdir', install: false },
      workflow: { quality_gates: [gate] },
    });
    const worktree = await repo.create('a');

    worktree.write({ [file]: `${good}// staged\n` }).git('add', file);
    await worktree.write({ [file]: broken }).json(...COMMIT);
    await expectGatesJudge(worktree, fixture);
  },
);

test('a package that only the enclosing checkout still has is named', async (context) => {
  const { box, repo } = await nodeWorkspace(context, 'npm');
  box.settings({
    worktree: { strategy: 'inside-dotdir', install: false },
    workflow: { quality_gates: ['true'] },
  });
  const worktree = await repo.create('a');
  worktree.git('rm', '-r', '--quiet', 'packages');

  expect((await worktree.wtx(...COMMIT)).stderr).toContain(`Node can load ${repo.path}/packages/lib`);
  expect(repo.has('.git/wtx/gate-passes.json')).toBe(false);
});

test("a link that the user made in one package of a workspace: exec warns, and the gates judge the worktree's code", async (context) => {
  const fixture = await nodeWorkspace(context, 'pnpm');
  const { box, repo } = fixture;
  repo.write({
    '.gitignore': 'node_modules\n',
    'packages/web/package.json': JSON.stringify({ name: 'web', dependencies: { '@app/lib': 'workspace:*' } }),
    'packages/web/test.js': "require('@app/lib');\n",
  });
  await sh(repo, 'pnpm install');
  repo.commit({});
  box.settings({ worktree: { install: false }, workflow: { quality_gates: ['node packages/web/test.js'] } });
  const worktree = await repo.create('a');
  await sh(worktree, `for p in web lib; do ln -s ${repo.path}/packages/$p/node_modules packages/$p/; done`);

  expect((await worktree.wtx('exec', '--', 'true')).stderr).toContain(
    `Node can load ${repo.path}/packages/lib`,
  );
  await expectGatesJudge(worktree, fixture);
});

test('create does not call a folder of hard links a link', async (context) => {
  const { box, repo } = await nodeWorkspace(context, 'npm');
  box.settings({ worktree: { link: ['node_modules', 'dist'] } });
  const { stderr } = await repo.write({ 'dist/out.js': '' }).wtx('create', 'a');
  expect(stderr).toContain('Linked dist.\nCopied node_modules with hard links');
});
