/**
 * Enough history to compare any two of many commits in memory, read by at most three git processes.
 *
 *     ···───F───o───o───o   trunk          F is the floor: a commit that the trunk and all who share its history have.
 *            ╲       ╲                     Nothing below it can differ between them, so nothing below it is read.
 *             A───A   B
 *
 *     O───O                 an unrelated branch, such as gh-pages, is read whole
 */
import { countDivergence, cameByMerge } from './containment.ts';
import { mergeBase } from './refs.ts';
import { askGit, gitLines } from './run.ts';

export interface GraphCommit {
  id: string;
  tree: string;
  committedAt: number;
  parents: string[];
}

/** A commit, and which others it reaches: 1 at the index of each. */
interface Node extends GraphCommit {
  index: number;
  parentNodes: Node[];
  reach?: Uint8Array;
}

/** `trunk` should be a commit that most of `tips` forked from. Any other gives the same answers, after reading more. */
export async function readCommitGraph(
  cwd: string,
  trunk: string,
  tips: readonly string[],
): Promise<CommitGraph> {
  const others = [...new Set(tips)].filter((tip) => tip !== trunk);
  const beyond = others.length === 0 ? [] : await listCommits(cwd, others, [trunk]);
  const listed = new Set(beyond.map(({ id }) => id));
  const named = [...others, ...beyond.flatMap(({ parents }) => parents)];
  const [first = trunk, ...rest] = new Set(named.filter((id) => !listed.has(id)));
  const floor = rest.length === 0 ? first : await askGit(cwd, ['merge-base', '--octopus', first, ...rest]);
  const shared = floor === trunk ? [] : await listCommits(cwd, [trunk], floor === null ? [] : [floor]);
  return new CommitGraph(cwd, [...beyond, ...shared], floor);
}

/** Those of `commits` that `tip` does not have. One that is missing from the repository is left out. */
export async function commitsMissingFrom(
  cwd: string,
  tip: string,
  commits: readonly string[],
): Promise<Set<string>> {
  const input = [...commits, `^${tip}`, ''].join('\n');
  const beyond = new Set(await gitLines(cwd, ['rev-list', '--ignore-missing', '--stdin'], { input }));
  return new Set(commits.filter((commit) => beyond.has(commit)));
}

/** Each answer is that of the git function of the same name, which is asked where the graph cannot tell. */
export class CommitGraph {
  private readonly nodes = new Map<string, Node>();
  private readonly floor: Node | undefined;
  /** Stands for every commit that was not read. */
  private readonly below: Node;

  constructor(
    private readonly cwd: string,
    commits: readonly GraphCommit[],
    floor: string | null,
  ) {
    const add = (commit: GraphCommit): Node => {
      const node = this.nodes.get(commit.id) ?? { ...commit, index: this.nodes.size, parentNodes: [] };
      this.nodes.set(commit.id, node);
      return node;
    };
    const unread = { tree: '', committedAt: 0 };
    this.below = add({ ...unread, id: '', parents: [] });
    this.floor = floor === null ? undefined : add({ ...unread, id: floor, parents: [''] });
    for (const commit of commits) add(commit);
    for (const node of this.nodes.values())
      node.parentNodes = node.parents.map((parent) => this.nodes.get(parent) ?? this.below);
  }

  async countDivergence(base: string, tip: string): Promise<{ ahead: number; behind: number }> {
    const [ahead, behind] = [this.commitsBetween(base, tip), this.commitsBetween(tip, base)];
    if (ahead === null || behind === null) return countDivergence(this.cwd, base, tip);
    return { ahead: ahead.length, behind: behind.length };
  }

  async cameByMerge(base: string, ancestor: string): Promise<boolean> {
    const [from, to] = [this.nodes.get(base), this.nodes.get(ancestor)];
    if (from === undefined || to === undefined || !this.isComplete(from, to))
      return cameByMerge(this.cwd, base, ancestor);
    let node: Node | undefined = from;
    while (node !== undefined && !this.reaches(to, node)) node = node.parentNodes[0];
    return node !== to;
  }

  async mergeBase(first: string, second: string): Promise<string | null> {
    const known = this.knownMergeBase(first, second);
    return known === undefined ? mergeBase(this.cwd, first, second) : known;
  }

  /** Undefined where only git can tell. */
  knownMergeBase(first: string, second: string): string | null | undefined {
    const [a, b] = [this.nodes.get(first), this.nodes.get(second)];
    const isKnown = a && b && (this.isComplete(a, b) || this.isReadWhole(a) || this.isReadWhole(b));
    if (!isKnown) return undefined;
    const common = this.walk(a, b).stops.filter((node) => node !== this.below);
    const [newest, rival] = common
      .filter((node) => !common.some((other) => other !== node && this.reaches(other, node)))
      .sort((x, y) => y.committedAt - x.committedAt);
    // After criss-cross merges git takes the newest base. Which of two equally new ones it takes is its own affair.
    if (rival !== undefined && (rival === this.floor || rival.committedAt === newest?.committedAt))
      return undefined;
    return newest?.id ?? null;
  }

  /** The commits of `from..to`. Null if some of them were not read. */
  commitsBetween(from: string, to: string): GraphCommit[] | null {
    const [excluded, tip] = [this.nodes.get(from), this.nodes.get(to)];
    return excluded && tip && this.isComplete(excluded, tip) ? this.walk(tip, excluded).passed : null;
  }

  /** False also where the graph cannot tell. */
  isKnownAncestor(ancestor: string, descendant: string): boolean {
    const [older, newer] = [this.nodes.get(ancestor), this.nodes.get(descendant)];
    return older !== undefined && newer !== undefined && this.reaches(newer, older);
  }

  /** Whether it answers as well for this commit as for those that it was read for. */
  covers(commit: string): boolean {
    const node = this.nodes.get(commit);
    return node !== undefined && this.isComplete(node, node);
  }

  /** Null for the floor, and for a commit that was not read. */
  treeOf(commit: string): string | null {
    return this.nodes.get(commit)?.tree || null;
  }

  /** Whether every commit that only one of the two has was read. */
  private isComplete(a: Node, b: Node): boolean {
    const { floor } = this;
    if (floor !== undefined && this.reaches(a, floor) && this.reaches(b, floor)) return true;
    return this.isReadWhole(a) && this.isReadWhole(b);
  }

  private isReadWhole(node: Node): boolean {
    return !this.reaches(node, this.below);
  }

  private reaches(from: Node, to: Node): boolean {
    if (from.reach === undefined) {
      const reach = (from.reach = new Uint8Array(this.nodes.size));
      for (let stack = [from], node = stack.pop(); node !== undefined; node = stack.pop()) {
        if (reach[node.index] === 0) stack.push(...node.parentNodes);
        reach[node.index] = 1;
      }
    }
    return from.reach[to.index] === 1;
  }

  /** Goes down from `tip` as far as the commits that `other` has. */
  private walk(tip: Node, other: Node): Record<'passed' | 'stops', Node[]> {
    const found: Record<'passed' | 'stops', Node[]> = { passed: [], stops: [] };
    const seen = new Set([tip]);
    for (const node of seen) {
      const isShared = this.reaches(other, node);
      found[isShared ? 'stops' : 'passed'].push(node);
      if (!isShared) for (const parent of node.parentNodes) seen.add(parent);
    }
    return found;
  }
}

async function listCommits(
  cwd: string,
  tips: readonly string[],
  excluded: readonly string[],
): Promise<GraphCommit[]> {
  const input = [...tips, ...excluded.map((commit) => `^${commit}`), ''].join('\n');
  const args = ['rev-list', '--no-commit-header', '--encoding=UTF-8', '--format=%H %T %ct %P', '--stdin'];
  return (await gitLines(cwd, args, { input })).map((line) => {
    const [id = '', tree = '', seconds, ...parents] = line.trimEnd().split(' ');
    return { id, tree, committedAt: Number(seconds), parents };
  });
}
