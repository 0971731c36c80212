import { expect, test, type TestContext } from 'vitest';
import { needProgram } from '../support/needs.ts';
import { Sandbox, type Folder } from '../support/sandbox.ts';

const ABSENT = ['.bashrc', '.gitmodules', '.claude/we[i]rd *.json', 'é.rc'];
const COMMIT = ['commit', '--message', 'feat: new', '--no-review', '--no-simplify', '--yes'];

/** Returns a way to run `wtx --json` as Claude Code's sandbox would, with the null device mounted over some names. */
async function covering(context: TestContext, folder: Folder, names: string[]) {
  needProgram(context, 'unshare');
  if ((await folder.run('unshare', ['-Urm', 'true'])).exitCode !== 0) context.skip('needs user namespaces');
  const script = `printf '%s\\n' "$COVERED" | while read -r name; do
    mkdir -p "$(dirname "$name")"; [ -e "$name" ] || : > "$name"; mount --bind /dev/null "$name" || exit; done && wtx --json "$@"`;
  return async (...args: string[]) => {
    const env = { COVERED: names.join('\n') };
    const { exitCode, stdout, stderr } = await folder.run(
      'unshare',
      ['-Urm', 'sh', '-c', script, 'sh', ...args],
      { env },
    );
    expect(exitCode, `${args.join(' ')}\n${stdout}\n${stderr}`).toBe(0);
    return JSON.parse(stdout);
  };
}

test('commit leaves out covered files, absent or tracked, and keeps a look-alike', async (context) => {
  const box = new Sandbox();
  const repo = box.repo({ tracked: 'kept', 'secrets/tracked': 'kept' });
  repo.commit({ '.gitignore': 'secrets\n' });
  box.settings({ workflow: { quality_gates: ['test -f new.txt'] } });
  const worktree = (await repo.create('a')).write({ 'new.txt': 'x', '.claude/weird 1.json': '{}' });
  const wtx = await covering(context, worktree, [...ABSENT, 'tracked', 'secrets/tracked']);

  await wtx(...COMMIT);

  expect(worktree.git('diff', '--name-only', 'main', 'a')).toBe('.claude/weird 1.json\nnew.txt');
  expect((await wtx('list')).worktrees[1].changes).toEqual({
    staged: 0,
    unstaged: 0,
    untracked: 0,
    conflicted: 0,
  });
});

test('--with-changes moves only the real changes', async (context) => {
  const repo = new Sandbox().repo({ tracked: 'kept' }).write({ 'new.txt': 'x' });
  const wtx = await covering(context, repo, [...ABSENT, 'tracked']);
  const worktree = repo.at((await wtx('create', 'a', '--with-changes')).path);
  expect({ status: worktree.git('status', '--porcelain'), left: repo.has('new.txt') }).toEqual({
    status: '?? new.txt',
    left: false,
  });
});

test("a pipe is left out, also in a tracked file's place, and a link to a device is committed", async () => {
  const repo = new Sandbox().repo({ tracked: 'kept' });
  const worktree = await repo.create('a');
  await worktree.run('sh', ['-c', 'rm tracked; mkfifo pipe tracked; ln -s /dev/null link']);
  await worktree.json(...COMMIT);
  expect(worktree.git('diff', '--name-only', 'main', 'a')).toBe('link');
});

test.for(['remove', 'finish'])('%s sees no uncommitted work in covered files', async (command, context) => {
  const worktree = await new Sandbox().repo({ tracked: 'kept' }).create('a');
  worktree.commit({ 'new.txt': 'x' });
  const wtx = await covering(context, worktree, [...ABSENT, 'tracked']);
  await wtx(command, '--yes');
  expect(worktree.has()).toBe(false);
});
