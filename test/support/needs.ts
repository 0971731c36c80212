import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { inject, type TestContext } from 'vitest';
import type { Sandbox } from './sandbox.ts';

const HOW_TO_GET: Record<string, string> = {
  claude: 'npm install -g @anthropic-ai/claude-code',
  codex: 'npm install -g @openai/codex',
  pwsh: 'get PowerShell 7.4 or later, for example from conda-forge',
  bwrap: 'install the package bubblewrap',
  gitea: 'get it from conda-forge or gitea.com, and put it on PATH',
};

/** The path of a program that the test cannot run without. Skips the test if it is missing; in CI, fails it. */
export function needProgram(test: TestContext, name: string): string {
  const path = inject('hostPath')
    .split(delimiter)
    .map((directory) => join(directory, name))
    .find(existsSync);
  return path ?? giveUp(test, `needs ${name}: ${HOW_TO_GET[name] ?? 'install it with your package manager'}`);
}

/** Puts a git that has reftable (2.45 or later) on the sandbox's PATH: the one that NEWEST_GIT names, else PATH's. */
export function useNewestGit(test: TestContext, sandbox: Sandbox): void {
  const program = inject('newestGit') || needProgram(test, 'git');
  const version = execFileSync(program, ['--version'], { encoding: 'utf8' });
  const [major = 0, minor = 0] = version.match(/\d+/g)?.map(Number) ?? [];
  if (major * 1000 + minor < 2045) giveUp(test, 'needs git 2.45 or later: set NEWEST_GIT to its path');
  sandbox.link('git', program);
}

/** For a test of an agent's real sandbox on Linux. Containers often have bubblewrap and forbid its namespaces. */
export function needBubblewrap(test: TestContext): void {
  needProgram(test, 'socat');
  const trial = ['--ro-bind', '/', '/', '--proc', '/proc', '--unshare-all', 'true'];
  if (spawnSync(needProgram(test, 'bwrap'), trial).status !== 0)
    giveUp(test, 'needs a bubblewrap that may make user namespaces');
}

/** The path of a public schema or fixture that is kept outside the repository, or null where it is absent. */
export function outsideData(name: string): string | null {
  const path = join(import.meta.dirname, '../../../shared/data', name);
  if (existsSync(path)) return path;
  if (inject('requireEverything')) throw new Error(`${path} is missing`);
  return null;
}

export function needData(test: TestContext, name: string): string {
  return outsideData(name) ?? giveUp(test, `needs ${name}: see docs/contributing.md`);
}

function giveUp(test: TestContext, reason: string): never {
  if (inject('requireEverything')) throw new Error(reason);
  return test.skip(reason);
}
