import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import type { Folder } from '../sandbox.ts';

export type MergeMethod = 'squash' | 'merge' | 'rebase';
export type Files = Record<string, string | null>;

/** Moves each open request's ref with its branch, so that a fetch needs no API call first. */
const FOLLOW_PUSHES = `#!/bin/sh
while read -r old new pushed; do
  while read -r branch ref target; do
    [ "$pushed" = "refs/heads/$branch" ] && git --git-dir="$target" fetch --quiet "$PWD" "+$pushed:$ref" 2>/dev/null
  done < followed
done
exit 0
`;

/** The repository behind a test server. Every merge, diff and conflict is git's own. */
export class Bare {
  private readonly answers = new Map<string, string | null>();

  constructor(readonly folder: Folder) {
    mkdirSync(`${folder.path}/hooks`, { recursive: true });
    writeFileSync(`${folder.path}/hooks/post-receive`, FOLLOW_PUSHES, { mode: 0o755 });
    this.follow([]);
  }

  follow(lines: string[]) {
    // By renaming, since a push may be reading the list.
    this.folder.write({ 'followed.new': lines.map((line) => `${line}\n`).join('') });
    renameSync(`${this.folder.path}/followed.new`, `${this.folder.path}/followed`);
  }

  /** Null if git fails. */
  try(args: string[], input?: string, env = {}) {
    const options = {
      cwd: this.folder.path,
      env: { ...this.folder.box.env, ...env },
      input,
      encoding: 'utf8',
    } as const;
    const { status, stdout } = spawnSync('git', args, options);
    return status === 0 ? stdout.replace(/\n$/, '') : null;
  }

  /** For a question about commits, whose answer cannot change. Spawning git is most of what a server costs. */
  recall(args: string[], state = '') {
    const key = JSON.stringify([args, state]);
    if (!this.answers.has(key)) this.answers.set(key, this.try(args));
    return this.answers.get(key) ?? null;
  }

  tips() {
    const lines = this.recall(
      ['for-each-ref', '--format=%(refname:lstrip=2) %(objectname)', 'refs/heads'],
      this.refStamps(),
    )!;
    return new Map(lines.split('\n').map((line) => line.split(' ') as [string, string]));
  }

  contains(tip: string, commit: string) {
    return this.recall(['merge-base', '--is-ancestor', commit, tip]) !== null;
  }

  /** Null on a conflict. */
  mergedTree(base: string, head: string) {
    return this.recall(['merge-tree', '--write-tree', base, head]);
  }

  commitTree(tree: string, parents: string[], message: string) {
    return this.folder.git(
      'commit-tree',
      tree,
      ...parents.flatMap((parent) => ['-p', parent]),
      '-m',
      message,
    );
  }

  /** A null deletes a file. */
  commit(branch: string, parent: string, files: Files, message: string) {
    const index = { GIT_INDEX_FILE: `${this.folder.path}/seeding-index` };
    const entries = Object.entries(files).map(([path, text]) =>
      text === null
        ? `0 ${'0'.repeat(40)}\t${path}\n`
        : `100644 ${this.try(['hash-object', '-w', '--stdin'], text)}\t${path}\n`,
    );
    this.try(['read-tree', parent], undefined, index);
    this.try(['update-index', '--index-info'], entries.join(''), index);
    const commit = this.commitTree(this.try(['write-tree'], undefined, index)!, [parent], message);
    this.folder.git('update-ref', `refs/heads/${branch}`, commit);
    return commit;
  }

  /** The commit that the base would move to. Null on a conflict. */
  combine(base: string, head: string, method: MergeMethod, message: string) {
    if (method === 'rebase') return this.rebase(base, head);
    const tree = this.mergedTree(base, head);
    return tree && this.commitTree(tree, method === 'merge' ? [base, head] : [base], message);
  }

  /** Changes whenever a branch does. */
  private refStamps() {
    const { path } = this.folder;
    try {
      const loose = readdirSync(`${path}/refs/heads`, { recursive: true }).map(
        (name) => `refs/heads/${name}`,
      );
      const stats = ['packed-refs', ...loose].map((name) => statSync(`${path}/${name}`));
      return [...loose, ...stats.flatMap(({ ino, ctimeMs }) => [ino, ctimeMs])].join();
    } catch {
      // A push is under way, or the refs are not kept in files.
      return randomUUID();
    }
  }

  private rebase(base: string, head: string) {
    const scratch = this.folder.at(`${this.folder.path}-rebase`);
    this.folder.git('worktree', 'add', '--quiet', '--detach', scratch.path, head);
    const isDone = this.try(['-C', scratch.path, 'rebase', '--quiet', '--force-rebase', base]) !== null;
    const tip = isDone ? scratch.git('rev-parse', 'HEAD') : null;
    rmSync(scratch.path, { recursive: true });
    this.folder.git('worktree', 'prune');
    return tip;
  }

  /** Each changed file with its hunks, and the numbers of each line that they show. */
  diff(base: string, head: string) {
    const range = ['-M', `${base}...${head}`];
    const names = this.recall(['diff', '--name-status', '-z', ...range])!.split('\0');
    return this.recall(['diff', ...range])!
      .split(/^diff --git .*\n/m)
      .slice(1)
      .map((text) => {
        const oldPath = names.splice(0, 2);
        const newPath = oldPath[0].startsWith('R') ? names.shift()! : oldPath[1];
        const patch = /^@@ [^]*/m.exec(text)?.[0] ?? '';
        return { oldPath: oldPath[1], newPath, patch, lines: linesOf(patch) };
      });
  }
}

function linesOf(patch: string) {
  return patch.split(/^(?=@@ )/m).flatMap((hunk) => {
    const [header, ...rows] = hunk.split('\n').filter((row) => /^[@ +-]/.test(row));
    if (header === undefined) return [];
    const [oldStart, newStart] = header
      .split(' ')
      .slice(1, 3)
      .map((range) => parseInt(range.slice(1)));
    const before = (index: number, skipped: string) =>
      rows.slice(0, index).filter((row) => row[0] !== skipped).length;
    return rows.map((row, index) => ({
      old: row[0] === '+' ? undefined : oldStart + before(index, '+'),
      new: row[0] === '-' ? undefined : newStart + before(index, '-'),
    }));
  });
}
