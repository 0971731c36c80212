import { readdirSync } from 'node:fs';
import type { TestContext } from 'vitest';
import { ScriptedModel, type Call } from '../../support/claude/model.ts';
import { ForgeServer, type ForgeType } from '../../support/forge/server.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

export const numbered = (name: string, count = 40) =>
  Array.from({ length: count }, (_, index) => `${name} ${index + 1}\n`).join('');

export const BASE_FILES = { 'a.txt': numbered('a'), 'old.txt': numbered('b') };

/** In a.txt, line 2 is added and old line 20 is removed. old.txt is renamed, and its line 5 changed. */
export const CHANGE = {
  'a.txt': numbered('a').replace('a 2\n', 'added\na 2\n').replace('a 20\n', '').replace('a 35\n', 'late\n'),
  'old.txt': null,
  'new name.txt': numbered('b').replace('b 5\n', 'changed\n'),
};

export function finding(fields = {}) {
  const usual = { file: 'a.txt', line: 2, severity: 'important', confidence: 90 };
  return { ...usual, title: 'It is wrong', evidence: 'An empty list', fix: 'Check it first', ...fields };
}

export const opinion = (findings: object[] = [], more = {}) => ({
  answer: { summary: 'It adds a line.', findings, ...more },
});

export const reviewer = (name = '\\w+') => new RegExp(`You are the ${name} reviewer`);

export const RECHECKER = /You are the checker of the earlier findings/;

/** Gives each earlier finding the status that `statusOf` reads from its text. */
export const recheck =
  (statusOf: (text: string) => string) =>
  ({ prompt }: Call) => {
    const blocks = [...prompt.matchAll(/^Finding (\w{6}):\n<(untrusted-finding-\w+)>\n([^]*?)\n<\/\2>/gm)];
    const findings = blocks.map(([, id, , text]) => ({
      id,
      status: statusOf(text),
      reason: 'The code shows it.',
    }));
    return { answer: { findings } };
  };

/** A request on a forge, and reviewers that find nothing. With a test's context, the agent is the real Claude Code. */
export async function setUp(
  type: ForgeType = 'github',
  { real = null as TestContext | null, seed = {}, base = {} } = {},
) {
  const box = new Sandbox();
  const repo = box.repo({ ...BASE_FILES, ...base });
  const forge = await ForgeServer.start(type, repo);
  const request = forge.addRequest({ branch: 'feat', files: CHANGE, author: 'test-author', ...seed });
  const model = await (real ? ScriptedModel.withClaudeCode(real, box) : ScriptedModel.withStandIn(box));
  const allFixed = recheck(() => 'fixed');
  model.when(reviewer(), opinion()).when(RECHECKER, allFixed);
  return { box, repo, forge, request, model };
}

/** Runs wtx with `--json`, and returns the document with the exit code and stderr beside its fields. */
export async function run(repo: Folder, ...args: string[]) {
  const { stdout, stderr, exitCode } = await repo.wtx('--json', ...args);
  return { ...JSON.parse(stdout), exitCode, stderr };
}

/** Temporary worktrees that git still knows, and scratch folders that are still on disk. */
export function leftovers(repo: Folder) {
  const entries = repo.has('.git/worktrees') ? readdirSync(`${repo.path}/.git/worktrees`) : [];
  return [...entries, ...readdirSync(repo.box.env.TMPDIR).filter((name) => name.startsWith('wtx-scratch'))];
}
