import { execFileSync } from 'node:child_process';
import { homedir } from 'node:os';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { branchNameFor } from '../../../src/core/branches/naming.ts';
import { statedWorktreeDirectory } from '../../../src/core/worktrees/placement/existing-layout.ts';
import { renderPathPattern, STRATEGY_PATTERNS } from '../../../src/core/worktrees/placement/pattern.ts';

test.for([
  ['fix the login timeout', 'fix/login-timeout'],
  ['add a greeting', 'feat/add-greeting'],
  ['chore(deps): bump zod to 4', 'chore/bump-zod-4'],
  ['Add unit tests for the parser and the lexer', 'test/add-unit-tests-parser'],
  ["the user's cart crashes on submit", 'fix/users-cart-crashes-submit'],
  ['document the API', 'docs/api'],
  ['исправить вход в систему', 'feat/исправить-вход-в-систему'],
  ['fix 登录超时', 'fix/登录超时'],
  ['constructor $(rm -rf) ; x', 'feat/constructor-rm-rf-x'],
  ['🎉 🎉', 'feat/work'],
  ['Fix ⚠️ warning', 'fix/warning'],
  ['fix ℹ️ step 1️⃣ 👩‍💻', 'fix/step-1'],
  ['fix \u202Elog\u00ADin\u200F\u200Bpage \u3164', 'fix/login-page'],
  ['fix \u0301 o\u0336l\u0336d\u0336 cafe\u034F\u0301', 'fix/old-café'],
  ['fix İzmir 葛\u{E0100}', 'fix/izmir-葛'],
  ['fix हिन्दी ที่นี่ ẹ́ مُحَمَّد', 'fix/हिन्दी-ที่นี่-ẹ́-مُحَمَّد'.normalize('NFC')],
])('"%s" becomes %s', ([description, branch]) => {
  expect(branchNameFor(description!)).toBe(branch);
});

test('any description gives a branch that git accepts, of at most four words', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme', maxLength: 200, size: 'max' }), (description) => {
      const branch = branchNameFor(description);
      execFileSync('git', ['check-ref-format', `refs/heads/${branch}`]);
      expect(branch).not.toMatch(/\p{Default_Ignorable_Code_Point}|[^\p{L}\p{M}]\p{M}/u);
      expect(branch.split('-').length).toBeLessThanOrEqual(4);
      expect(Buffer.byteLength(branch)).toBeLessThan(220);
    }),
    { seed: 3, numRuns: 60 },
  );
});

const input = {
  repo: {
    mainPath: '/src/app',
    name: 'app',
    config: new Map([['remote.origin.url', 'git@example.com:acme/app.git']]),
  },
  settings: { root: '/trees', separator: '/' },
  branch: 'feat/a',
  ticket: 'ENG-1',
};

test('each strategy has its path', () => {
  const paths = Object.entries(STRATEGY_PATTERNS).map(([name, pattern]) => [
    name,
    renderPathPattern(pattern, input),
  ]);
  expect(Object.fromEntries(paths)).toEqual({
    'parent-worktrees': '/src/app.worktrees/feat/a',
    global: '/trees/app/feat/a',
    'sibling-repo': '/src/app-feat/a',
    'parent-branches': '/src/feat/a',
    'parent-dotdir': '/src/.worktrees/feat/a',
    'inside-dotdir': '/src/app/.worktrees/feat/a',
    'by-task': '/trees/feat/a/app',
    hashed: expect.stringMatching(/^\/trees\/[0-9a-f]{16}$/),
  });
});

test('patterns take the remote, the ticket, the environment and a separator', () => {
  expect(renderPathPattern('/{.repo.Host}/{.repo.Owner}/{ .ticket }', input)).toBe('/example.com/acme/ENG-1');
  expect(renderPathPattern('{.env.HOME}/{.env.UNSET:-a/b}/{.branch}', input)).toBe(`${homedir()}/a/b/feat/a`);
  expect(renderPathPattern('~/{.branch}', { ...input, settings: { root: '.', separator: '$&' } })).toBe(
    `${homedir()}/feat$&a`,
  );
  expect(renderPathPattern('t/{.ticket}', { ...input, branch: '{.env.HOME}', ticket: null })).toBe(
    '/src/app/t/{.env.HOME}',
  );
  expect(() => renderPathPattern('{.env.UNSET}', input)).toThrow('UNSET, which is not set');
  for (const pattern of ['../{.branch', '../{branch}', '../{{.branch}}'])
    expect(() => renderPathPattern(pattern, input), pattern).toThrow('a brace');
  expect(() => renderPathPattern('$HOME/{.branch}', input)).toThrow('worktree.pattern uses $HOME');
  const shellRoot = { ...input, settings: { ...input.settings, root: '${HOME}/trees' } };
  expect(() => renderPathPattern('{.worktreeRoot}/{.branch}', shellRoot)).toThrow(
    'worktree.root uses ${HOME}',
  );
  expect(() => renderPathPattern('{.brnch}', input)).toThrow(
    expect.objectContaining({ hint: 'Did you mean {.branch}?' }),
  );
});

test.for([
  ['Worktree directory: .trees', '.trees'],
  ['- **Worktree directory:** `../trees/`', '../trees'],
  ['Create git worktrees under `~/wt/<project>/<branch-name>`.', '~/wt/{.repo.Name}'],
  ['Worktrees live in the `.wt/` folder.', '.wt'],
  ['Never put worktrees in `/tmp/x`.', null],
  ['Worktrees are described in `docs/worktrees.md`.', null],
  ['The worktree directory is chosen by you.', null],
  ['Start each worktree at `main`.', null],
])('%s states %s', ([line, folder]) => {
  expect(statedWorktreeDirectory(`# Notes\n\n${line}\n`)).toBe(folder);
});
