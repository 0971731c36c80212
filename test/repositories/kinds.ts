// Repositories as people really have them, made with the real tools. `journey.slow.test.ts` takes a task through each.
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type TestContext } from 'vitest';
import { needProgram } from '../support/needs.ts';
import type { Folder, Sandbox } from '../support/sandbox.ts';
import { nodeWorkspace, sh, useOfflineNode, uvProject } from '../core/worktrees/environment/support.ts';

export interface Kind {
  /** The checkout that has `main`. */
  repo: Folder;
  /** The files that the task changes. */
  edit?: Record<string, string>;
  /** The edit as the hooks leave it. */
  landed?: Record<string, string>;
  /** A gate, and an edit that it fails only if it runs the worktree's own code. */
  gate?: { command: string; failsOn: Record<string, string> };
  /** What is special about a worktree that is ready for work. */
  expectReady?: (worktree: Folder) => unknown;
  /** What is special about a tree or a commit that holds the edit. */
  expectStored?: (tree: string) => unknown;
  /** All that `finish` warns of. */
  finishWarnings?: string[];
  /** What is special about the repository once the task is merged. */
  expectMerged?: () => unknown;
}

type MakeKind = (box: Sandbox, context: TestContext) => Kind | Promise<Kind>;

export const KINDS: Record<string, MakeKind> = {
  'husky, lint-staged and commitlint': async (box, context) => {
    const [, , commitlint] = ['husky', 'lint-staged', 'commitlint'].map((name) => needProgram(context, name));
    const conventional = join(realpathSync(commitlint), '../../config-conventional/lib/index.js');
    useOfflineNode(box);
    box.script('tidy', 'for file; do sed -i.bak "s/ *$//" "$file" && rm "$file.bak"; done');
    const repo = box.repo({
      'package.json': JSON.stringify({
        name: 'app',
        scripts: { prepare: 'husky' },
        'lint-staged': { '*.txt': 'tidy' },
        // Without its default exceptions, commitlint also rejects git's usual merge message.
        commitlint: { extends: [conventional], defaultIgnores: false },
      }),
      '.husky/pre-commit': 'git symbolic-ref --short HEAD >> "$HOME/committed-on"\nlint-staged\n',
      '.husky/commit-msg': 'commitlint --edit "$1"\n',
    });
    await sh(repo, 'npm install');
    repo.commit({});
    return {
      repo,
      edit: { 'task.txt': 'untidy   \n' },
      landed: { 'task.txt': 'untidy\n' },
      expectReady: (worktree) => expect(worktree.has('.husky/_/pre-commit')).toBe(true),
      expectMerged: () =>
        expect(
          box.home.read('committed-on').match(/^feat\/WT-1.*/gm),
          'the commit and the squash',
        ).toHaveLength(2),
    };
  },

  'an npm workspace': (box, context) => workspace(box, context, 'npm'),
  'a pnpm workspace': (box, context) => workspace(box, context, 'pnpm'),

  "a uv project, with the main checkout's environment active": async (box, context) => {
    const { repo, file, good, broken } = await uvProject(context, box);
    Object.assign(box.env, {
      VIRTUAL_ENV: `${repo.path}/.venv`,
      PATH: `${repo.path}/.venv/bin:${box.env.PATH}`,
    });
    return {
      repo,
      edit: { [file]: good },
      gate: { command: 'app-check', failsOn: { [file]: broken } },
      expectReady: (worktree) => expect(worktree.has('.venv/bin/app-check')).toBe(true),
    };
  },

  submodules: (box) => {
    box.root.git('config', '--global', 'protocol.file.allow', 'always');
    const [lib, repo] = [box.repo({ 'lib.txt': 'lib\n' }, 'lib'), box.repo()];
    repo.git('submodule', 'add', '--quiet', lib.path, 'vendor/lib');
    repo.commit({});
    return { repo, expectReady: (worktree) => expect(worktree.read('vendor/lib/lib.txt')).toBe('lib\n') };
  },

  LFS: (box, context) => {
    needProgram(context, 'git-lfs');
    const repo = box.repo();
    box.remote(repo);
    repo.git('lfs', 'install', '--local');
    repo.git('lfs', 'track', '*.bin');
    repo.commit({ 'old.bin': 'large\n' });
    return {
      repo,
      edit: { 'new.bin': 'larger\n' },
      expectReady: (worktree) => expect(worktree.read('old.bin')).toBe('large\n'),
      expectStored: (tree) =>
        expect(repo.git('cat-file', 'blob', `${tree}:new.bin`)).toContain('oid sha256:'),
    };
  },

  'git-crypt': (box, context) => {
    needProgram(context, 'git-crypt');
    const repo = box.repo();
    repo.git('crypt', 'init');
    repo.commit({
      '.gitattributes': '*.private filter=git-crypt diff=git-crypt\n',
      'old.private': 'plain\n',
    });
    return {
      repo,
      edit: { 'new.private': 'also plain\n' },
      // Git holds only the encrypted text, which no check can read.
      finishWarnings: ['The checks could not read: new.private (binary)'],
      expectReady: (worktree) => expect(worktree.read('old.private')).toBe('plain\n'),
      expectStored: (tree) =>
        expect(repo.git('cat-file', 'blob', `${tree}:new.private`)).toMatch(/^\0GITCRYPT/),
    };
  },

  shallow: (box) => {
    const source = box.repo({}, 'source');
    source.commit({ 'second.txt': '' });
    const repo = clone(source, 'app', '--depth=1');
    return {
      repo,
      expectMerged: () => expect(repo.git('rev-parse', '--is-shallow-repository')).toBe('true'),
    };
  },

  'sparse and partial': (box) => {
    const source = box.repo({ 'in/a.txt': 'a\n', 'out/b.txt': 'b\n' }, 'source');
    source.git('config', 'uploadpack.allowFilter', 'true');
    const repo = clone(source, 'app', '--sparse', '--filter=blob:none');
    repo.git('sparse-checkout', 'set', 'in');
    return {
      repo,
      edit: { 'in/a.txt': 'changed\n' },
      expectReady: (worktree) =>
        expect({ in: worktree.has('in'), out: worktree.has('out') }).toEqual({ in: true, out: false }),
      expectMerged: () =>
        expect({ kept: repo.git('show', 'main:out/b.txt'), out: repo.has('out') }).toEqual({
          kept: 'b',
          out: false,
        }),
    };
  },

  bare: (box) => {
    const project = clone(box.repo({}, 'source'), 'project/.bare', '--bare').at('..');
    project.write({ '.git': 'gitdir: ./.bare\n' }).git('worktree', 'add', '--quiet', 'main');
    return {
      repo: project.at('main'),
      expectReady: (worktree) =>
        expect(worktree.path.startsWith(`${project.path}/feat/`), worktree.path).toBe(true),
    };
  },

  'a fork': (box) => {
    const upstream = box.repo({}, 'upstream');
    const repo = clone(clone(upstream, 'fork.git', '--bare'), 'app');
    repo.git('remote', 'add', '--fetch', 'upstream', upstream.path);
    repo.git('branch', '--set-upstream-to', 'upstream/main');
    const theirs = upstream.commit({ 'upstream.txt': '' }, 'feat: upstream moves');
    return {
      repo,
      expectReady: (worktree) => {
        expect(worktree.has('upstream.txt')).toBe(true);
        // The journey's next commit on main has to come after upstream's, as it would after a pull.
        if (!repo.has('upstream.txt')) repo.git('merge', '--quiet', '--ff-only', 'upstream/main');
      },
      expectMerged: () => expect(repo.git('rev-parse', 'main~2')).toBe(theirs),
    };
  },

  'SHA-256': (box) => {
    box.env.GIT_DEFAULT_HASH = 'sha256';
    const repo = box.repo();
    box.remote(repo);
    return { repo, expectMerged: () => expect(repo.git('rev-parse', 'main')).toHaveLength(64) };
  },

  reftable: (box) => {
    box.env.GIT_DEFAULT_REF_FORMAT = 'reftable';
    const repo = box.repo();
    box.remote(repo);
    return { repo, expectMerged: () => expect(repo.git('rev-parse', '--show-ref-format')).toBe('reftable') };
  },
};

function clone(source: Folder, name: string, ...flags: string[]) {
  source.box.root.git('clone', '--quiet', ...flags, `file://${source.path}`, name);
  return source.box.root.at(name);
}

async function workspace(box: Sandbox, context: TestContext, manager: 'npm' | 'pnpm'): Promise<Kind> {
  const { repo, file, good, broken } = await nodeWorkspace(context, manager, box);
  return {
    repo,
    edit: { [file]: good },
    gate: { command: `${manager} test`, failsOn: { [file]: broken } },
    expectReady: (worktree) =>
      expect(realpathSync(`${worktree.path}/node_modules/@app/lib`)).toBe(`${worktree.path}/packages/lib`),
  };
}
