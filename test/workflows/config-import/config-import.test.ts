import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { toPathPattern, toShellCommand } from '../../../src/workflows/config-import/worktrunk-templates.ts';
import { Sandbox } from '../../support/sandbox.ts';

const WORKTRUNK = `
pre-commit = "make lint"
post-start = "npm run dev"
[pre-start]
note = "echo {{ branch }} > note.txt"
deps = "wt step copy-ignored"
[[pre-merge]]
build = "make build"
[[pre-merge]]
test = "make test"
[list]
url = "http://localhost"
full = true
[forge]
platform = "gitlab"
`;

test("a repository's hooks are carried over, and run only once they are trusted", async () => {
  const repo = new Sandbox().repo({ '.config/wt.toml': WORKTRUNK });
  expect((await repo.wtx('config', 'setup', '--dry-run')).stderr).toContain('wt config import');
  expect((await repo.error(3, 'config', 'import')).hint).toContain('--yes');
  expect((await repo.wtx('config', 'import', '--dry-run')).stdout.split('\n')).toEqual(
    expect.arrayContaining([
      '      - echo "${WT_BRANCH}" > note.txt',
      '    pre-start.deps: It runs Worktrunk itself.',
      '    list.url, list.full: wtx has no such setting.',
      '    forge.platform: List the host under forges in your own settings.',
    ]),
  );
  expect(repo.has('.wtxrc.yaml')).toBe(false);

  const [{ added, skipped }] = (await repo.json('config', 'import', '--yes')).imports;
  const note = ['echo "${WT_BRANCH}" > note.txt'];
  expect({ added, skipped: skipped.map(({ key }) => key) }).toEqual({
    added: {
      'hooks.post_create': note,
      'hooks.post_checkout': note,
      'workflow.quality_gates': ['make lint', ['make build', 'make test']],
    },
    skipped: ['pre-start.deps', 'post-start', 'list.url', 'list.full', 'forge.platform'],
  });
  expect((await repo.create('untrusted')).has('note.txt')).toBe(false);
  await repo.json('trust', '--yes');
  expect((await repo.create('feat/trusted')).read('note.txt')).toBe('feat/trusted\n');
  expect((await repo.json('config', 'import')).imports).toMatchObject([{ added: {} }]);
});

test("the user's files keep their layout, and change nothing that is set", async () => {
  const box = new Sandbox();
  const repo = box.repo({
    '.wt.toml': 'root = "/elsewhere"\nstrategy = "sideways"\n[hooks]\npre_pr = ["true"]\npre_remove = []',
  });
  box.home.write({
    '.config/wtx/config.yaml': '# Mine\nagent:\n  mode: tmux\nworktree:\n  separator: _\n',
    '.config/wt/config.toml': 'root = "$HOME/trees"\nseparator = "-"',
    '.gwt/config.toml': 'worktree_root = "/store"',
  });
  const { imports } = await repo.json('config', 'import', '--yes');
  expect(
    imports.map(({ added, skipped }) => ({
      added,
      skipped: skipped.map(({ key, reason }) => `${key}: ${reason}`),
    })),
  ).toEqual([
    {
      added: {},
      skipped: [
        expect.stringMatching(/^root: timvw/),
        'hooks.pre_pr: wtx has no such setting.',
        expect.stringMatching(/^strategy: worktree.strategy cannot be "sideways"/),
      ],
    },
    {
      added: { 'worktree.root': '~/trees', 'worktree.strategy': 'global' },
      skipped: ['separator: ~/.config/wtx/config.yaml:5 already sets worktree.separator.'],
    },
    { added: {}, skipped: ['worktree_root: ~/.config/wt/config.toml sets that too.'] },
  ]);
  expect(box.home.read('.config/wtx/config.yaml')).toContain('# Mine\nagent:\n  mode: tmux\n');
  expect((await repo.create('feat/a')).path).toBe(`${box.home.path}/trees/app/feat_a`);
});

test('a named file is recognised by what it holds, and a bad one changes nothing', async () => {
  const box = new Sandbox();
  box.root.write({
    'old.txt': 'worktree_root = "~/store"',
    'broken.toml': 'root = \n',
    'Cargo.toml': '[package]\nname = "app"',
  });
  expect((await box.root.error(2, 'config', 'import')).code).toBe('nothing_to_import');
  expect((await box.root.error(2, 'config', 'import', 'old.txt')).hint).toContain('--user');
  expect(await box.root.error(2, 'config', 'import', 'broken.toml', '--user')).toMatchObject({
    message: expect.stringContaining('broken.toml:1'),
    hint: 'Fix it, then run the same command again.',
  });
  expect((await box.root.error(2, 'config', 'import', 'Cargo.toml', '--user', '--yes')).code).toBe(
    'nothing_to_import',
  );
  expect(box.home.has('.config/wtx/config.yaml')).toBe(false);
  expect((await box.root.json('config', 'import', 'old.txt', '--user', '--yes')).imports).toMatchObject([
    { tool: 'gwt', added: { 'worktree.root': '~/store', 'worktree.strategy': 'hashed' } },
  ]);
});

test.for([
  ['echo {{ branch }}', 'B'],
  ['echo "on {{branch}}s"', 'on Bs'],
  [`echo 'on "{{ branch }}"'`, 'on "B"'],
  [`echo "it's" \\' {{ branch }}`, "it's ' B"],
  [`echo "$(echo '{{ branch }}' {{ branch }}) (and) {{ branch }}"`, 'B B (and) B'],
  ['echo PORT={{ branch | hash_port }} {{ branch|sanitize }}', 'PORT=4001 S'],
])('a template becomes a variable whose value is never run: %s', ([template, expected]) => {
  const branch = `a/b  '$(exit 3)"*`;
  const env = { WT_BRANCH: branch, WT_PORT: '4001', PATH: process.env.PATH };
  const printed = execFileSync('/bin/sh', ['-c', toShellCommand(template).command], { env }).toString();
  expect(printed).toBe(
    `${expected.replace(/B|S/g, (found) => (found === 'B' ? branch : branch.replace('/', '-')))}\n`,
  );
});

test('what cannot be translated exactly is left out', () => {
  const commands = [
    'sh -c "echo {{ branch }}"',
    'echo {{ target }}',
    '{% if upstream %}true{% endif %}',
    'make && wt hook x',
    7,
  ];
  expect(commands.map(toShellCommand)).toEqual(commands.map(() => ({ reason: expect.any(String) })));
  expect(toPathPattern('../{{ repo }}.{{ branch | sanitize }}')).toEqual({
    pattern: '../{.repo.Name}.{.branch}',
    separator: '-',
  });
  expect(toPathPattern('{{ branch | codename(2) }}')).toEqual({
    reason: expect.stringContaining('codename(2)'),
  });
});
