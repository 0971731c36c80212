import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { World } from './world.ts';

export interface Shape {
  files: number;
  /** Branches `task-0`, `task-1` and so on, each a commit ahead of `main`. */
  branches?: number;
  /** How many of those are checked out. Every third has an uncommitted change. */
  worktrees?: number;
}

const FILES_A_FOLDER = 100;
const LINES_A_FILE = 20;

export const fileName = (index: number): string =>
  `src/part-${Math.floor(index / FILES_A_FOLDER)}/file-${index}.js`;

export function sourceText(seed: number, lines = LINES_A_FILE): string {
  return Array.from(
    { length: lines },
    (_, line) => `export const value${line} = ${seed * 31 + line};\n`,
  ).join('');
}

/** Generates a repository, the same every time, and returns its main checkout. */
export async function generate(world: World, name: string, shape: Shape): Promise<string> {
  const repo = world.path(name);
  world.git(world.root, 'init', '--quiet', '--template=', name);
  world.run(repo, ['git', 'fast-import', '--quiet'], history(shape));
  world.git(repo, 'reset', '--quiet', '--hard');
  for (let index = 0; index < (shape.worktrees ?? 0); index += 1) {
    const folder = `${name}.worktrees/task-${index}`;
    world.git(repo, 'worktree', 'add', '--quiet', world.path(folder), `task-${index}`);
    if (index % 3 === 0) world.write(join(folder, fileName(0)), 'edited\n');
  }
  await age(world, worktreesOf(world, repo));
  return repo;
}

/** Git reads a file in full while it is as new as the index. A checkout in use is past that, so these must be too. */
export async function age(world: World, checkouts: readonly string[]): Promise<void> {
  await sleep(1100);
  for (const checkout of checkouts) world.git(checkout, 'status', '--porcelain');
}

export function worktreesOf(world: World, repo: string): string[] {
  const lines = world.git(repo, 'worktree', 'list', '--porcelain').split('\n');
  return lines.filter((line) => line.startsWith('worktree ')).map((line) => line.slice('worktree '.length));
}

/** Empty if the branch has no worktree. */
export function worktreeOf(world: World, repo: string, branch: string): string {
  return world.git(repo, 'for-each-ref', '--format=%(worktreepath)', `refs/heads/${branch}`);
}

export function countFiles(checkout: string): number {
  const entries = readdirSync(join(checkout, 'src'), { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).length;
}

function history({ files, branches = 0 }: Shape): string {
  const data = (text: string): string => `data ${text.length}\n${text}\n`;
  const file = (path: string, text: string): string => `M 644 inline ${path}\n${data(text)}`;
  const commit = (branch: string, mark: number): string =>
    `commit refs/heads/${branch}\nmark :${mark}\ncommitter Bench <bench@example.com> ${1_700_000_000 + mark} +0000\n${data(`feat: ${branch}`)}`;
  return [
    commit('main', 1),
    ...Array.from({ length: files }, (_, index) => file(fileName(index), sourceText(index))),
    ...Array.from(
      { length: branches },
      (_, index) =>
        `${commit(`task-${index}`, index + 2)}from :1\n${file(`task-${index}.js`, sourceText(index))}`,
    ),
  ].join('');
}
