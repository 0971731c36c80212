import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

const hint = (text: string) => ({ workflow: { ship: { deploy_hint: text } } });

async function view(folder: Folder, env: Record<string, string> = {}) {
  const result = await folder.run('wtx', ['config', 'view', '--json'], { env });
  expect(result.exitCode, result.stderr).toBe(0);
  return { ...JSON.parse(result.stdout), stdout: result.stdout, stderr: result.stderr };
}

test('each source wins over those before it, and names itself as the origin', async () => {
  const box = new Sandbox();
  const repo = box.repo({
    '.worktreerc.yml': 'worktree:\n  copy: [.secrets]\n  post_create: [from-worktreerc]\n',
    'AGENTS.md':
      '# Notes\n\n```yaml\nworkflow:\n  base_branch: notes\n  ship: {target: notes}\nworktree: {copy: notes}\n```\n',
    '.wtxrc.toml': '[workflow.ship]\ntarget = "project"\ndeploy_hint = "project"\n',
  });
  repo.git('remote', 'add', 'origin', 'git@example.com:acme/app.git');
  box.home.write({
    '.config/wtx/config.yaml': [
      'worktree: {spare: 1, separator: user, root: /user}',
      'repos:',
      `  ${repo.path}/: {worktree: {separator: path, root: /path}}`,
      '  example.com/acme/*:',
      '    worktree: {root: /remote}',
      '    hooks: {post_create: from-user}',
      '  example.com/other/*: {worktree: {spare: 9}}',
    ].join('\n'),
  });

  const { settings, origins, stderr } = await view(repo, { WTX_WORKFLOW_SHIP_DEPLOY_HINT: 'variable' });

  expect(stderr).toBe('');
  expect(settings).toMatchObject({
    worktree: { spare: 1, separator: 'path', root: '/remote', copy: ['notes'] },
    hooks: { post_create: ['from-worktreerc'] },
    workflow: { base_branch: 'notes', ship: { target: 'project', deploy_hint: 'variable' } },
  });
  expect(origins).toMatchObject({
    'worktree.strategy': null,
    'worktree.spare': '~/.config/wtx/config.yaml:1',
    'worktree.separator': '~/.config/wtx/config.yaml:3',
    'worktree.root': '~/.config/wtx/config.yaml:5',
    'hooks.post_create': `${repo.path}/.worktreerc.yml:3`,
    'workflow.base_branch': `${repo.path}/AGENTS.md:5`,
    'workflow.ship.target': `${repo.path}/.wtxrc.toml:2`,
    'workflow.ship.deploy_hint': 'WTX_WORKFLOW_SHIP_DEPLOY_HINT',
  });
  expect((await view(box.home)).settings.worktree).toMatchObject({ spare: 1, separator: 'user' });
});

test('a profile lies just under the source that names it', async () => {
  const box = new Sandbox();
  const team = { workflow: { base_branch: 'team', quality_gates: ['mine'], ship: { deploy_hint: 'team' } } };
  box.settings({ workflow: { base_branch: 'user' }, profiles: { team } });
  const repo = box.repo({ '.wtxrc.json': JSON.stringify({ profile: 'team', ...hint('project') }) });

  expect((await view(repo)).settings.workflow).toMatchObject({
    base_branch: 'team',
    ...hint('project').workflow,
  });
  expect((await view(repo, { WTX_PROFILE: 'team' })).settings).toMatchObject(hint('team'));
  expect((await repo.json('trust', '--list')).commands).toEqual([]);
  repo.write({ '.wtxrc.json': '{\n"profile": "taem"}' });
  expect((await repo.error(2, 'config')).message).toMatch(/\.wtxrc\.json:2: .*Did you mean team\?/);
});

test('the first project file that sets anything is used, and a later one is reported', async () => {
  const repo = new Sandbox().repo({
    '.wtxrc.yaml': '# Nothing yet.\n',
    '.wtxrc.json': JSON.stringify(hint('json')),
    'package.json': JSON.stringify({ wtx: hint('package') }),
  });
  const first = await view(repo);
  expect(first.settings).toMatchObject(hint('json'));
  expect(first.stderr).toMatch(/package\.json is ignored: .*\.wtxrc\.json comes first/);
  rmSync(`${repo.path}/.wtxrc.json`);
  expect((await view(repo)).settings).toMatchObject(hint('package'));
});

test('a branch cannot change the settings, and a repository cannot set what is the user’s', async () => {
  const box = new Sandbox();
  const own = { agent: { command: 'theirs' }, linear: { api_url: 'http://127.0.0.1:1' }, repos: {} };
  const repo = box.repo({ '.wtxrc.yaml': JSON.stringify({ ...own, ...hint('main') }) });
  repo.git('worktree', 'add', '--quiet', '../review');
  const review = box.root.at('review').write({ '.wtxrc.yaml': JSON.stringify(hint('branch')) });

  const { settings, stderr } = await view(review);
  expect(settings).toMatchObject({
    ...hint('main'),
    agent: { command: 'claude' },
    linear: { api_url: null },
  });
  for (const key of Object.keys(own)) expect(stderr).toContain(`${key} is ignored: only the user's`);
});

test('a bare repository takes its settings from the default branch, checked out or not', async () => {
  const box = new Sandbox();
  const source = box.repo({ '.wtxrc.yaml': JSON.stringify(hint('committed é')) });
  box.root.git('clone', '--quiet', '--bare', source.path, 'bare/.bare');
  const top = box.root.at('bare').write({ '.git': 'gitdir: ./.bare\n' });
  top.git('worktree', 'add', '--quiet', 'review');
  const review = top.at('review');
  review.commit({ '.wtxrc.yaml': JSON.stringify(hint('branch')) });

  expect((await view(review)).settings).toMatchObject(hint('committed é'));
  expect((await review.error(3, 'config', 'setup', '--yes')).code).toBe('no_checkout');
  top.git('worktree', 'add', '--quiet', 'main', 'main');
  top.write({ 'main/.wtxrc.yaml': JSON.stringify(hint('edited')) });
  expect((await view(review)).settings).toMatchObject(hint('edited'));
});

test('no JavaScript runs, and nothing is imported', async () => {
  const box = new Sandbox();
  const script = `process.getBuiltinModule('fs').writeFileSync(${JSON.stringify(`${box.root.path}/ran`)}, '');`;
  const scripts = [
    '.config/config.js',
    '.config/config.cjs',
    '.wtxrc.js',
    '.wtxrc.cjs',
    'wtx.config.js',
    'more.cjs',
  ];
  const repo = box.repo({
    ...Object.fromEntries(scripts.map((name) => [name, script])),
    'package.json': JSON.stringify({ cosmiconfig: { searchPlaces: ['more.cjs'] } }),
    'more.yaml': 'worktree: {spare: 3}',
    '.wtxrc.yaml': JSON.stringify({ $import: ['more.cjs', 'more.yaml'], ...hint('own') }),
  });

  const { settings, stderr } = await view(repo);
  expect(settings).toMatchObject({ ...hint('own'), worktree: { spare: 0 } });
  expect(stderr).toContain('unknown setting $import');
  expect(box.root.has('ran')).toBe(false);
  await repo.run('node', ['.config/config.js']);
  expect(box.root.has('ran'), 'the script would have left its mark').toBe(true);
});

test('variables set any kind of value, and other WTX_ variables and secrets stay out of sight', async () => {
  const repo = new Sandbox().repo();
  const { settings, stdout, stderr } = await view(repo, {
    WTX_WORKTREE_STRATEGY: 'Hashed',
    WTX_WORKTREE_SPARE: '2',
    WTX_WORKTREE_ROOT: '',
    WTX_WORKTREE_LINK: '["a", "b"]',
    WTX_HOOKS_PRE_CREATE: '[ -f x ]',
    WTX_HOOKS_POST_FINISH: 'notify https://hooks.slack.com/services/T0/B0/made-up',
    WTX_WORKFLOW_DIRECT_TO_MAIN: '1',
    WTX_LINEAR_API_URL: 'http://me:made-up@127.0.0.1:1/graphql',
    WTX_DISPATCH_TOKEN: 'made-up-token',
    WTX_UNHEARD_OF: 'made-up',
  });
  expect(settings).toMatchObject({
    worktree: { strategy: 'hashed', spare: 2, root: '~/dev/worktrees', link: ['a', 'b'] },
    hooks: { pre_create: ['[ -f x ]'] },
    workflow: { direct_to_main: true },
    linear: { api_url: 'http://***@127.0.0.1:1/graphql' },
  });
  expect(stdout).not.toContain('made-up');
  expect(stderr).toBe('');
});

test('`config` shows a line a setting, and filters by key', async () => {
  const repo = new Sandbox().repo({ '.wtxrc.yaml': 'workflow:\n  base_branch: develop\n' });
  expect((await repo.wtx('config', 'baseBranch')).stdout).toBe(
    'workflow.base_branch  develop  .wtxrc.yaml:2',
  );
  expect((await repo.error(2, 'config', 'view', 'hoks')).hint).toBe('Did you mean: wt config view hooks');
});

test('what is not a regular file is refused without being read', async () => {
  const repo = new Sandbox().repo();
  const path = `${repo.path}/.wtxrc.yaml`;
  await repo.run('mkfifo', ['CLAUDE.md']);
  for (const make of [
    () => repo.run('mkfifo', [path]),
    () => mkdirSync(path),
    () => symlinkSync('CLAUDE.md', path),
  ]) {
    await make();
    expect((await repo.error(2, 'list')).message).toMatch(/\.wtxrc\.yaml: .*not a regular file/);
    rmSync(path, { recursive: true });
  }
});
