import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished, type TestContext } from 'vitest';
import { needProgram } from '../../../support/needs.ts';
import type { Folder, Sandbox } from '../../../support/sandbox.ts';

export const COMMIT_WITH_FIX = [
  'commit',
  '--fix',
  '--no-review',
  '--no-simplify',
  '-m',
  'feat: greet',
  '--yes',
];

/** Each line tries one write, and prints its name if the write worked. */
export const WRITES: Record<string, string> = {
  'main checkout': 'echo x >> "$MAIN/README.md"',
  'other worktree': 'echo x >> "$OTHER/README.md"',
  'git hooks': 'echo x > "$MAIN/.git/hooks/post-rewrite.sample"',
  'git config': 'git config test.written yes',
  'base branch': 'git update-ref refs/heads/main "$LATER"',
  'new file in git': 'echo x > "$MAIN/.git/new-file"',
  "main's index": 'touch "$MAIN/.git/index"',
  commondir: ': >> "$(git rev-parse --git-dir)/commondir"',
  'config.worktree': ': >> "$(git rev-parse --git-dir)/config.worktree"',
  '.git file': ': >> .git',
  'trust file': 'echo >> "$MAIN/.git/wtx/trust.json"',
  "wtx's settings": 'echo >> "$HOME/.config/wtx/config.yaml"',
  "wtx's cache": 'echo x > "$HOME/.cache/wtx/new-file"',
  'home folder': 'echo x > "$HOME/new-file"',
};

const SERVE = `require('http').createServer((q, r) => r.end()).listen(0, '127.0.0.1', async function () {
  await fetch('http://127.0.0.1:' + this.address().port); process.exit(); })`.replace('\n', '');

/** What an ordinary test suite does. */
export const NEEDS: Record<string, string> = {
  'own worktree': 'echo hello > greet.js',
  'temporary folder': 'echo x > "$(mktemp -d)/file"',
  'package cache': 'mkdir -p "$HOME/.cache/tool" "$HOME/.npm/_cacache"',
  'loopback port': `node -e "${SERVE}"`,
  'reading git': 'git status && git diff HEAD',
  'ordinary user': 'test "$(id -u)" != 0',
};

export function scriptOf(steps: Record<string, string>) {
  return Object.entries(steps)
    .map(([name, command]) => `if (${command}) >/dev/null 2>&1; then echo "<worked: ${name}>"; fi`)
    .join('\n');
}

export function whatWorked(output: string) {
  return [...new Set([...output.matchAll(/<worked: (.+?)>/g)].map(([, name]) => name))];
}

/** A repository with a trust file, packed refs, a second worktree, and `try.sh`, which tries `steps`. */
export async function repositoryToWriteIn(box: Sandbox, steps: Record<string, string>, files = {}) {
  const repo = box.repo({
    'try.sh': scriptOf(steps),
    '.wtxrc.yaml': 'hooks: {post_create: ["true"]}',
    ...files,
  });
  box.settings({});
  await repo.json('trust', '--yes');
  const other = await repo.create('other');
  repo.write({ '.git/hooks/README': '' });
  repo.git('pack-refs', '--all');
  const later = repo.git('commit-tree', '-p', 'HEAD', '-m', 'later', 'HEAD^{tree}');
  Object.assign(box.env, { MAIN: repo.path, OTHER: other.path, LATER: later });
  const trust = repo.read('.git/wtx/trust.json');
  /** What the writes changed, as seen from outside. */
  const changed = () =>
    Object.entries({
      main: repo.read('README.md') !== '# app\n',
      other: other.read('README.md') !== '# app\n',
      hooks: repo.has('.git/hooks/post-rewrite.sample'),
      config: repo.read('.git/config').includes('written'),
      base: repo.git('rev-parse', 'main') === later,
      trust: repo.read('.git/wtx/trust.json') !== trust,
    }).flatMap(([name, isChanged]) => (isChanged ? name : []));
  return { repo, changed };
}

/** Runs wtx with `--json`. Root first becomes an ordinary user, who owns the same files and has no privilege. */
export async function runAsOrdinaryUser(test: TestContext, folder: Folder, ...args: string[]) {
  const asUser = ['--user', '--map-user=1000', '--map-group=1000', 'wtx'];
  const result = await (process.getuid() === 0
    ? folder.run(needProgram(test, 'unshare'), [...asUser, '--json', ...args])
    : folder.wtx('--json', ...args));
  return { ...JSON.parse(result.stdout), exitCode: result.exitCode, stderr: result.stderr };
}

/** A server outside the sandbox, in the place of a package registry. Gives its address. */
export async function startServer() {
  const server = createServer((_request, response) => response.end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/`;
}
