import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal, type Shell } from '../../support/terminal.ts';

const ODD_BRANCH = `odd/$(touch\${IFS}run)';"!é`;
const COMPINIT = 'autoload -U compinit; compinit -D -u';

/** What is typed before Tab, and the last word that wtx then gets. */
const CASES = [
  ['wt switch od', ODD_BRANCH],
  [`wt switch 'od`, ODD_BRANCH],
  ['wtx list --verb', '--verbose'],
  ['wt -C ../other switch els', 'elsewhere'],
  ['wt list -C fold', /^folder\/?$/],
] as const;

const SET_UPS: [string, Shell, string[]][] = [
  ['bash', 'bash', ['set -u', 'eval "$(wtx init bash)"']],
  ['zsh, with compinit afterwards', 'zsh', ['set -u', 'eval "$(wtx init zsh)"', COMPINIT]],
  ['zsh, with no compinit', 'zsh', ['eval "$(wtx init zsh)"']],
  ['fish', 'fish', ['wtx init fish | source']],
];

test.for(SET_UPS)('Tab inserts words that are never evaluated: %s', async ([, shell, setUp], context) => {
  const box = new Sandbox();
  const repo = box.repo({ 'folder/a': '' });
  repo.git('branch', ODD_BRANCH);
  box.repo({}, 'other').git('branch', 'elsewhere');
  box.script(
    'wtx',
    `case $1 in init|__complete) PATH=\${PATH#*:} exec wtx "$@";; esac\nfor word; do printf %s "$word" > "$HOME/word"; done`,
  );
  const terminal = await Terminal.open(context, repo, { shell });
  for (const line of setUp) expect(await terminal.run(line)).toBe(0);

  for (const [typed, word] of CASES) {
    terminal.type(`${typed}\t`);
    expect(await terminal.run(''), terminal.screen()).toBe(0);
    expect(box.home.read('word'), terminal.screen()).toEqual(
      typeof word === 'string' ? word : expect.stringMatching(word),
    );
  }
  expect(repo.has('run')).toBe(false);
});

test('the zsh script also works as a file on fpath', async (context) => {
  const box = new Sandbox();
  box.home.write({ 'functions/_wtx': (await box.root.wtx('completion', 'zsh')).stdout });
  const terminal = await Terminal.open(context, box.root, { shell: 'zsh' });
  await terminal.run(`fpath+=(~/functions); ${COMPINIT}`);
  terminal.type('wtx init --\t');
  expect(await terminal.waitFor('--install')).toMatch(/--name +-- What to call the function/);
});
