// Random stacks are built, rewritten, updated and landed. Main has to end with each branch's own changes, and no others.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Folder } from '../../../support/sandbox.ts';
import { manifest, versioning } from '../support.ts';
import { filesOf, finishAll, gated } from './support.ts';

const MOST_BRANCHES = 6;
/** Each branch has a line of its own in this file, far enough from the others' for git to merge them. */
const sharedFile = (line: (index: number) => string) =>
  Array.from({ length: MOST_BRANCHES }, (_, index) => `${line(index)}\n${`gap ${index}\n`.repeat(4)}`).join(
    '',
  );

interface Branch {
  name: string;
  index: number;
  worktree: Folder;
  parent: Branch | null;
  /** The commit after which its own work begins. */
  base: string;
  /** What it should land: its line of the shared file, and the files that it adds. */
  line: string;
  files: Record<string, string>;
  hasLanded: boolean;
}

class Stacks {
  readonly scene = gated({ workflow: { versioning } });
  readonly repo = this.scene.repo;
  readonly branches: Branch[] = [];
  readonly onMain: Record<string, string> = {};
  #edits = 0;

  constructor() {
    this.repo.commit({ 'shared.txt': sharedFile((index) => `line ${index}`) });
    this.scene.box.remote(this.repo);
  }

  get open() {
    return this.branches.filter(({ hasLanded }) => !hasLanded);
  }

  unique(prefix: string) {
    return `${prefix}-${(this.#edits += 1)}`;
  }

  async create(parent: Branch | null) {
    const index = this.branches.length;
    const name = `b${index}`;
    const worktree = await this.repo.create(name, '--base', parent?.name ?? 'main', '--no-fetch');
    const base = worktree.git('rev-parse', 'HEAD');
    const branch = {
      name,
      index,
      worktree,
      parent,
      base,
      line: `line ${index}`,
      files: {},
      hasLanded: false,
    };
    this.branches.push(branch);
    this.edit(branch).commit({}, `fix: ${name}`);
  }

  /** Changes the branch's line and adds a file. With `drops`, it also deletes the files that it added before. */
  edit(branch: Branch, { drops = false } = {}) {
    const { worktree, name } = branch;
    if (drops) {
      worktree.git('rm', '--quiet', ...Object.keys(branch.files));
      branch.files = {};
    }
    const line = this.unique(name);
    const shared = worktree.read('shared.txt').replace(`${branch.line}\n`, `${line}\n`);
    branch.line = line;
    branch.files[`${line}.txt`] = `${line}\n`.repeat(3);
    worktree.write({ 'shared.txt': shared, ...branch.files }).git('add', '--all');
    return worktree;
  }

  async update(...flags: string[]) {
    if (this.open.length === 0) return;
    await this.repo.json('update', '--all', ...flags);
    for (const branch of this.open) {
      const parent = branch.parent?.hasLanded === false ? branch.parent.name : 'main';
      branch.base = this.repo.git('rev-parse', parent);
      expect(this.repo.git('merge-base', parent, branch.name), `${branch.name} is on ${parent}`).toBe(
        branch.base,
      );
    }
  }

  markLanded(names: string[]) {
    for (const branch of this.branches) branch.hasLanded ||= names.includes(branch.name);
  }

  /** The branch with the parents that have yet to land, oldest first. */
  lineOf(branch: Branch | null): Branch[] {
    return branch === null || branch.hasLanded ? [] : [...this.lineOf(branch.parent), branch];
  }

  expectMain() {
    const { repo } = this;
    const landed = this.branches.filter(({ hasLanded }) => hasLanded);
    const files = filesOf(repo).filter((name) => !['README.md', 'a.txt'].includes(name));
    expect(Object.fromEntries(files.map((name) => [name, repo.read(name)]))).toEqual({
      ...Object.assign({}, this.onMain, ...landed.map((branch) => branch.files)),
      'package.json': manifest(`1.0.${landed.length}`),
      'shared.txt': sharedFile(
        (index) => landed.find((each) => each.index === index)?.line ?? `line ${index}`,
      ),
    });
  }
}

const ACTIONS: Record<string, (stacks: Stacks, branch: Branch) => unknown> = {
  stack: (stacks, branch) => stacks.branches.length < MOST_BRANCHES && stacks.create(branch),
  commit: (stacks, branch) => stacks.edit(branch).commit({}, 'fix: more'),
  revert: (stacks, branch) => stacks.edit(branch, { drops: true }).commit({}, 'fix: do it another way'),
  amend: (stacks, branch) =>
    stacks.edit(branch, { drops: true }).git('commit', '--quiet', '--amend', '--no-edit'),
  squash(stacks, branch) {
    stacks.edit(branch, { drops: true }).git('reset', '--quiet', '--soft', branch.base);
    branch.worktree.commit({}, `fix: all of ${branch.name}`);
  },
  moveMain({ repo, onMain }) {
    const file = { [`main-${Object.keys(onMain).length}.txt`]: 'main\n' };
    Object.assign(onMain, file);
    repo.commit(file);
  },
  updateByRebase: (stacks) => stacks.update('--rebase'),
  updateByMerge: (stacks) => stacks.update('--merge'),
  async landStack(stacks, branch) {
    const names = stacks.lineOf(branch).map(({ name }) => name);
    // One name is a single finish, whose children a later batch has to land.
    await stacks.repo.json('finish', ...names.toReversed(), '--yes');
    stacks.markLanded(names);
    stacks.expectMain();
  },
};

const history = fc.record({
  /** For each of the first branches, which earlier one it is stacked on. Its own index stands for main. */
  parents: fc.array(fc.nat(), { minLength: 3, maxLength: 4 }),
  actions: fc.array(fc.tuple(fc.constantFrom(...Object.keys(ACTIONS)), fc.nat()), {
    minLength: 6,
    maxLength: 10,
  }),
  updatesLast: fc.boolean(),
  merge: fc.constantFrom('squash', 'merge', 'rebase'),
});

test("after any amends, squashes and updates of any stacks, main ends with exactly each branch's own changes", async () => {
  const taken = new Set<string>();
  const property = fc.asyncProperty(history, async ({ parents, actions, updatesLast, merge }) => {
    const stacks = new Stacks();
    for (const [index, choice] of parents.entries())
      await stacks.create(stacks.branches[choice % (index + 1)] ?? null);
    for (const [action, choice] of actions) {
      const branch = stacks.open[choice % stacks.open.length];
      if (branch === undefined) break;
      taken.add(action);
      await ACTIONS[action](stacks, branch);
    }
    if (updatesLast) await stacks.update();

    const { landed, held } = await finishAll(stacks.repo, '--all', '--merge', merge);
    expect({ landed: landed.toSorted(), held }).toEqual({
      landed: stacks.open.map(({ name }) => name),
      held: [],
    });
    stacks.markLanded(landed);
    stacks.expectMain();
    expect(stacks.repo.branches()).toEqual(['main']);
    if (landed.length > 0) expect(stacks.scene.isChecked()).toBe(true);
  });
  await fc.assert(property, { seed: 18, numRuns: 6, endOnFailure: true });
  expect([...taken].sort(), 'Choose a seed that reaches every action').toEqual(Object.keys(ACTIONS).sort());
});
