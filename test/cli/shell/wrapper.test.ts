import { chmodSync, readdirSync } from 'node:fs';
import { describe, expect, test, type TestContext } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { SHELLS, type Shell } from '../../support/terminal.ts';

const POSIX_TRAPS = `alias cd='echo aliased' rm='echo aliased' read='echo aliased' wt='echo aliased'; set -u -C`;
/** What people have in their start-up files before the line that loads wtx. */
const TRAPS = {
  bash: `shopt -s expand_aliases; ${POSIX_TRAPS}`,
  zsh: `${POSIX_TRAPS}; setopt ksh_arrays sh_word_split glob_subst`,
  fish: `alias cd 'echo aliased'; alias rm 'echo aliased'; alias wt 'echo aliased'`,
};
const PRINT_FUNCTION = { bash: 'declare -f wt', zsh: 'functions wt', fish: 'functions wt' };

describe.for(['bash', 'zsh', 'fish'] as Shell[])('%s', (shell) => {
  const { start, init, status } = SHELLS[shell];

  function script(context: TestContext, folder: Folder, ...lines: string[]) {
    needProgram(context, shell);
    // From a file, because aliases apply only to lines that are read after they are defined.
    const { root } = folder.box;
    root.write({ script: `${lines.join('\n')}\n` });
    return folder.run(start[0], [...start.slice(1), `${root.path}/script`]);
  }

  test('follows wtx to an odd path and keeps exit codes, whatever the user has set', async (context) => {
    const box = new Sandbox();
    const repo = box.repo({}, `it's a $(touch run) "rëpo" \\ *;`);
    const result = await script(
      context,
      repo,
      TRAPS[shell],
      init,
      `wt create feat/a >/dev/null; echo ${status}; pwd`,
      `wt destroy 2>/dev/null; echo ${status}; pwd`,
      `wt destroy --yes >/dev/null; echo ${status}; pwd`,
    );
    const worktree = `${repo.path}.worktrees/feat/a`;
    expect(result.stdout.split('\n'), result.stderr).toEqual(['0', worktree, '3', worktree, '0', repo.path]);
    expect(repo.has('run')).toBe(false);
    expect(readdirSync(box.env.TMPDIR)).toEqual([]);
  });

  test('stands alone, passes words on untouched, and moves even when wtx fails', async (context) => {
    const box = new Sandbox();
    const target = box.root.write({ 'two\nlines\n/a': '' }).at('two\nlines\n');
    const saved = await script(context, box.root, init, PRINT_FUNCTION[shell]);
    box.script('wtx', `printf '[%s]' "$@"; printf %s '${target.path}' > "$WTX_CD_FILE"; exit 4`);
    box.env.TMPDIR = `${box.root.path}/gone`;

    const result = await script(
      context,
      box.root,
      saved.stdout,
      `wt 'a b' '' '*' --; echo ${status}; ls; env | grep -c WTX_CD_FILE`,
    );
    expect(result).toMatchObject({ stdout: '[a b][][*][--]4\na\n0', stderr: '' });
  });

  test('takes another name, and starts from a deleted directory', async (context) => {
    const repo = new Sandbox().repo({ 'deep/er/a': '' });
    const result = await script(
      context,
      repo.at('deep/er'),
      init.replace(`init ${shell}`, `init ${shell} --name w`),
      'rm -r ../../deep; w home >/dev/null; pwd; type wt >/dev/null 2>&1 || echo no wt',
    );
    expect(result.stdout, result.stderr).toBe(`${repo.path}\nno wt`);
    expect(result.stderr).toContain('The current directory was deleted');
  });
});

test('a shell in a deleted worktree is shown the way home', async () => {
  const worktree = await new Sandbox().repo().create('gone');
  const { stderr, exitCode } = await worktree.run('sh', ['-c', 'export PWD; rm -r "$PWD"; wtx list']);
  expect({ exitCode, stderr }).toEqual({
    exitCode: 2,
    stderr: expect.stringMatching(/was deleted[^]*hint: .*wt home$/),
  });
});

test('a wtx that a hook runs cannot move the shell', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  repo.write({ '.git/hooks/post-checkout': '#!/bin/sh\nenv > "$HOME/seen"\n' });
  chmodSync(`${repo.path}/.git/hooks/post-checkout`, 0o755);
  const env = { WTX_CD_FILE: `${box.root.path}/handoff` };
  const { stdout } = await repo.run('wtx', ['create', 'feat/a'], { env });
  expect(box.root.read('handoff')).toBe(stdout);
  expect(box.home.read('seen')).not.toContain('WTX_CD_FILE');
});
