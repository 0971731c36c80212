// The list of the open pull requests that are stacked on one another, which each of them shows.
import { readTask } from '../../core/agents/index.ts';
import { baseBranch, readRecords } from '../../core/branches/index.ts';
import type { Forge, PullRequest } from '../../core/contracts/index.ts';
import { forgeWords, pullRequestLabel, sectionsIn } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { codeSpan } from '../../core/review/index.ts';
import { writeDescription } from './write-description.ts';

/** Parents come before their children. */
type PullRequestStack = { request: PullRequest; depth: number }[];

const LARGEST_STACK = 30;

/** A pull request that shows no sign of a stack is one on its own, and costs no call. */
export async function readStack(
  project: Project,
  forge: Forge,
  request: PullRequest,
): Promise<PullRequestStack> {
  const [trunks, records] = await Promise.all([trunkBranches(project), readRecords(project.repo)]);
  // A fork's pull requests all target the project's branches, so only the records tell how they are stacked.
  const isInFork = ({ branch }: PullRequest): boolean => Boolean(forge.site.forkOf?.(branch));
  const parentOf = (member: PullRequest): string =>
    (isInFork(member) ? records.find(({ branch }) => branch === member.branch)?.base : undefined) ??
    member.base;
  const childrenOf = async (member: PullRequest): Promise<PullRequest[]> => {
    if (!isInFork(member)) return (await forge.requests.list({ base: member.branch })).toReversed();
    const branches = records.flatMap(
      ({ branch, base: parent }) => (parent === member.branch && branch) || [],
    );
    const found = await Promise.all(branches.map((branch) => forge.requests.find(branch)));
    return found.flatMap((child) => (child?.state === 'open' ? child : []));
  };
  const hasChild =
    records.some((record) => record.base === request.branch) || sectionsIn(request.body).includes('stack');
  if (trunks.includes(parentOf(request)) && !hasChild) return [{ request, depth: 0 }];

  let root = request;
  for (
    const seen = new Set([root.branch]);
    !trunks.includes(parentOf(root)) && !seen.has(parentOf(root));
    seen.add(root.branch)
  ) {
    const parent = await forge.requests.find(parentOf(root));
    if (parent?.state !== 'open') break;
    root = parent;
  }
  const stack: PullRequestStack = [];
  async function add(member: PullRequest, depth: number): Promise<void> {
    if (stack.length >= LARGEST_STACK || stack.some((each) => each.request.number === member.number)) return;
    stack.push({ request: member, depth });
    if (member.fromFork) return;
    for (const child of await childrenOf(member)) await add(child, depth + 1);
  }
  await add(root, 0);
  return stack;
}

/** Where stacks begin. A pull request from one of these is a release, and no parent. */
export async function trunkBranches(project: Project): Promise<string[]> {
  return [await baseBranch(project), project.settings.workflow.ship.target ?? []].flat();
}

/** The section for one member. Null if there is no stack. */
export function describeStack({ site }: Forge, stack: PullRequestStack, number: number): string | null {
  if (stack.length < 2) return null;
  const { noun } = forgeWords(site);
  const items = stack.map(({ request, depth }) => {
    const item = `${pullRequestLabel(site, request.number)} ${codeSpan(request.branch)}`;
    return `${'  '.repeat(depth)}- ${request.number === number ? `**${item}** (this ${noun})` : item}`;
  });
  return `## Stack\n\nEach ${noun} builds on the one that it is listed under, and is merged after it.\n\n${items.join('\n')}`;
}

/** Brings the list up to date in the stack's other pull requests. Those of other people are left as they are. */
export async function updateStackLists(
  project: Project,
  forge: Forge,
  stack: PullRequestStack,
  own: PullRequest,
): Promise<void> {
  for (const { request } of stack) {
    const isOurs =
      request.author === own.author &&
      !request.fromFork &&
      (await readTask(project.repo, request.branch)) !== null;
    if (isOurs && request.number !== own.number)
      await writeDescription(project, forge, request, { stack: describeStack(forge, stack, request.number) });
  }
}
