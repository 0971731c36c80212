import { expect, test } from 'vitest';
import { endStateOf } from '../../../support/end-state.ts';
import { branch, gitHook, manifest, subjects, versioning } from '../support.ts';
import { filesOf, finishAll, gated, reasons } from './support.ts';

test('a rehearsal takes in uncommitted work and changes nothing, and --all then skips that work', async () => {
  const { repo, add, runs, isChecked } = gated();
  add('l', 'left');
  const fresh = await repo.create('fresh');
  const unsaved = (await repo.create('unsaved')).write({ right: '' });
  const staged = add('staged').write({ staged: 'more\n', new: '' });
  staged.git('add', 'staged');
  const state = async () => ({
    ...(await endStateOf(repo)),
    refs: repo.git('for-each-ref'),
    staged: staged.git('status', '--porcelain'),
    history: (await repo.json('history')).operations,
  });
  const before = await state();

  const rehearsal = await finishAll(repo, '--rehearse');
  expect({ ...rehearsal, held: reasons(rehearsal.held), skipped: reasons(rehearsal.skipped) }).toMatchObject({
    rehearsed: true,
    landed: ['unsaved', 'staged'],
    held: { l: 'fails_together unsaved' },
    skipped: { fresh: 'nothing_to_finish' },
    uncommitted: ['unsaved', 'staged'],
  });
  expect((await finishAll(unsaved, '--rehearse')).landed).toEqual(['unsaved']);
  const runsBefore = runs();
  const planned = await finishAll(repo, '--all', '--dry-run');
  expect({
    landed: planned.landed,
    steps: planned.steps.map(({ name }: { name: string }) => name),
    runs: runs(),
  }).toEqual({
    landed: [],
    steps: ['rehearse', 'merge', 'clean_up'],
    runs: runsBefore,
  });
  expect(await state()).toEqual(before);

  const { landed, skipped } = await finishAll(repo, '--all');
  expect({ landed, skipped: reasons(skipped), isChecked: isChecked(), isKept: fresh.has() }).toEqual({
    landed: ['l'],
    skipped: { fresh: 'nothing_to_finish', unsaved: 'uncommitted_changes', staged: 'uncommitted_changes' },
    isChecked: true,
    isKept: true,
  });
});

test('the worktree of the gates gets files, dependencies and hooks, and a branch that breaks those is found', async () => {
  const { box, repo, add, runs } = gated({
    more: '[ -e .env ] && [ -e installed ] && [ -e hooked ] && [ -n "$WT_PORT" ] || exit 1',
    settings: {
      worktree: {
        copy: ['.env'],
        install: '[ ! -e stale-lock ] || { echo "lock is stale"; exit 1; }; touch installed',
      },
      hooks: {
        post_create: ['touch hooked "$HOME/db-$WT_BRANCH"'],
        pre_remove: ['rm -f "$HOME/db-$WT_BRANCH"'],
      },
    },
  });
  repo.commit({ '.gitignore': '.env\ninstalled\nhooked\n' });
  repo.write({ '.env': 'A=1\n' });
  add('one');
  add('two', 'stale-lock');
  const rehearsal = await finishAll(repo, '--rehearse');
  expect(rehearsal).toMatchObject({
    landed: ['one'],
    held: [{ branch: 'two', reason: 'setup_failed', details: ['lock is stale'] }],
  });
  const { landed } = await finishAll(repo, 'one', 'two');
  expect({
    landed,
    runs: runs(),
    databases: (await box.home.run('sh', ['-c', 'ls | grep -c db-'])).stdout,
  }).toEqual({
    landed: ['one'],
    runs: 1,
    databases: '0',
  });
});

test.for(['local', 'push'])(
  '%s: a target that moves during the gates is checked again, with new versions',
  async (method) => {
    const { box, repo, add, runs, isChecked } = gated({
      workflow: { versioning, ship: { method } },
      more: '! rm "$HOME/move" 2>/dev/null || move-main',
    });
    if (method === 'push') box.remote(repo);
    box.script(
      'move-main',
      `cd "$WT_MAIN" && sed -i.bak s/1.0.0/2.0.0/ package.json && rm package.json.bak && touch left && git add . &&
git commit -qm "chore: meanwhile" ${method === 'push' ? '&& git push -q origin main && git reset -q --hard HEAD^' : ''}`,
    );
    box.home.write({ move: '' });
    add('one');
    add('r', 'right');
    add('two');
    const { landed, held } = await finishAll(repo, 'one', 'r', 'two');
    expect({
      landed,
      held: reasons(held),
      subjects: subjects(repo),
      version: repo.read('package.json'),
      isChecked: isChecked(),
    }).toEqual({
      landed: ['one', 'two'],
      held: { r: 'gate_failed' },
      subjects: ['fix: two', 'fix: one', 'chore: meanwhile', 'chore: begin'],
      version: manifest('2.0.2'),
      isChecked: true,
    });
    expect(runs()).toBeGreaterThan(1);
  },
);

test('a push that is refused leaves the target and every branch as they were', async () => {
  const { box, repo, add } = gated({ workflow: { ship: { method: 'push' } } });
  box.remote(repo);
  add('one');
  add('two');
  const refs = repo.git('for-each-ref');
  gitHook(repo, 'pre-push', 'exit 1');
  await repo.error(1, 'finish', '--all', '--yes');
  expect(repo.git('for-each-ref')).toBe(refs);
  expect((await repo.wtx('doctor')).stdout).not.toContain('wt finish');
});

test.for([
  ['merge', ['fix: child', 'fix: parent']],
  [
    'rebase',
    ['chore: set the version to 1.0.2', 'fix: child', 'chore: set the version to 1.0.1', 'fix: parent'],
  ],
] as const)('--merge %s lands a stack that plain git made, parents first', async ([method, expected]) => {
  const { repo, add, isChecked } = gated({ workflow: { versioning } });
  const parent = add('parent');
  const child = branch(repo, 'child', { scrap: '' });
  child.git('reset', '--quiet', '--hard', 'parent');
  child.commit({ child: '' }, 'fix: child');
  const before = repo.commit({ meanwhile: '' });
  parent.write({ parent: 'unsaved' });
  expect(reasons((await finishAll(repo, '--all')).held)).toEqual({ child: 'parent_held parent' });
  parent.git('restore', '.');
  const { landed } = await finishAll(repo, 'child', 'parent', '--merge', method);
  expect({
    landed,
    subjects: repo.git('log', '--first-parent', '--format=%s', `${before}..main`).split('\n'),
    merges: repo.git('rev-list', '--merges', '--count', 'main'),
    files: filesOf(repo),
    version: repo.read('package.json'),
    isChecked: isChecked(),
  }).toEqual({
    landed: ['parent', 'child'],
    subjects: expected,
    merges: method === 'merge' ? '2' : '0',
    files: ['README.md', 'a.txt', 'child', 'meanwhile', 'package.json', 'parent'],
    version: manifest('1.0.2'),
    isChecked: true,
  });
});

test('--no-bump leaves the version as it is', async () => {
  const { repo, add } = gated({ workflow: { versioning } });
  add('one');
  add('two');
  const { landed } = await finishAll(repo, '--all', '--no-bump');
  expect({ landed, version: repo.read('package.json') }).toEqual({
    landed: ['one', 'two'],
    version: manifest('1.0.0'),
  });
});

test('the bump that a failed finish has left on a branch is made anew, and a commit that arrives late is kept', async () => {
  const { repo, add } = gated({
    workflow: { versioning },
    more: '[ ! -e two ] || git -C "$WT_MAIN/../two" commit -q --allow-empty -m "fix: late"',
  });
  const retried = add('feat/retried', 'bad');
  await retried.error(1, 'finish', '--yes');
  expect(retried.read('package.json')).toBe(manifest('1.1.0'));
  retried.git('mv', 'bad', 'good');
  retried.commit({}, 'fix: good');
  add('two');
  const { merges } = await finishAll(repo, 'two', 'feat/retried');
  expect({
    versions: merges.map(({ version }: { version: string }) => version),
    manifest: repo.read('package.json'),
    branches: repo.branches(),
    late: subjects(repo, 'heads/two')[0],
  }).toEqual({
    versions: ['1.0.1', '1.1.0'],
    manifest: manifest('1.1.0'),
    branches: ['main', 'two'],
    late: 'fix: late',
  });
});
