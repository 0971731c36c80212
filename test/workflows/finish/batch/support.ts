import { expect } from 'vitest';
import { Sandbox, type Folder } from '../../../support/sandbox.ts';
import { branch, manifest } from '../support.ts';

/**
 * A repository whose gate fails on a file named `bad…`, or on `left` and `right` together. `more` is shell that the
 * gate runs first. Each run notes the tree that it saw, and whether it passed.
 */
export function gated({ workflow = {}, settings = {}, more = '' } = {}) {
  const box = new Sandbox();
  box.script(
    'gate',
    `git add --all && tree=$(git write-tree) && git reset --quiet && echo "$tree" >> "$HOME/runs"
${more}
for file in bad*; do [ ! -e "$file" ] || { echo "found $(pwd -P)/$file"; exit 1; }; done
[ ! -e left ] || [ ! -e right ] || { echo "left meets right"; exit 1; }
echo "$tree" >> "$HOME/passes"`,
  );
  box.settings({ workflow: { quality_gates: ['gate'], ...workflow }, ...settings });
  const repo = box.repo({ 'a.txt': 'a\n', 'package.json': manifest('1.0.0') });
  const lines = (name: string) => (box.home.has(name) ? box.home.read(name).trimEnd().split('\n') : []);
  return {
    box,
    repo,
    /** A branch that adds one file, by default of its own name. */
    add: (name: string, file = name) => branch(repo, name, { [file]: `${name}\n` }, `fix: ${name}`),
    runs: () => lines('runs').length,
    isChecked: (revision = 'main') => lines('passes').includes(repo.git('rev-parse', `${revision}^{tree}`)),
  };
}

/** Runs `wtx finish --json`, and expects the exit code that its result calls for. */
export async function finishAll(folder: Folder, ...args: string[]) {
  const { exitCode, stdout, stderr } = await folder.wtx('finish', '--json', '--yes', ...args);
  const result = JSON.parse(stdout);
  expect(result.error, stderr).toBeUndefined();
  expect(exitCode, stderr).toBe(result.held.length > 0 ? 1 : 0);
  return result;
}

/** Each held branch's reason, followed by the branches that have a part in it. */
export function reasons(list: { branch: string; reason: string; with?: string[] }[]) {
  return Object.fromEntries(list.map((each) => [each.branch, [each.reason, ...(each.with ?? [])].join(' ')]));
}

export const filesOf = (repo: Folder, revision = 'main') =>
  repo.git('ls-tree', '-r', '--name-only', revision).split('\n');
