import type { DashboardRow } from '../../workflows/dashboard/rows.ts';
import type { Context, Project } from '../../core/project/project.ts';
import { openProject } from '../../core/location/open-project.ts';
import { findTargetBranch } from '../../core/branches/base-branch.ts';
import { readPagerCommand, showDiffInPager, showLogInPager } from '../../git/pager.ts';
import { mergeBase, treeOf } from '../../git/refs.ts';
import { treeOfFiles, withScratchObjects } from '../../git/snapshots.ts';
import type { Variables } from '../../system/child-environment.ts';
import { runAttached } from '../../system/process.ts';

/** A pager that ends sooner than this has only printed, and nobody has read it yet. */
const SHORTEST_READ_MS = 700;

/** Everything since it left the base, committed or not, new files included. Nothing is written to the repository. */
export async function pageDiff(context: Context, row: DashboardRow): Promise<boolean> {
  const project = await openProject({ ...context, cwd: row.path });
  const from = (await forkPoint(project, row)) ?? 'HEAD';
  return withScratchObjects(project.repo, async (objects) => {
    const files = await treeOfFiles(row.path, objects);
    if (files !== (await treeOf(row.path, from)))
      return page((env) => showDiffInPager(row.path, from, files, { ...env, ...objects }));
    context.ui.note('It has no changes against the base.');
    return true;
  });
}

/** Its own commits or, where it has none, its history. */
export async function pageCommits(context: Context, row: DashboardRow): Promise<boolean> {
  const from = await forkPoint(await openProject({ ...context, cwd: row.path }), row);
  const range = from === null || from === row.head ? 'HEAD' : `${from}..HEAD`;
  return page((env) => showLogInPager(row.path, range, env));
}

/** In git's pager, at the end. The pager is the user's own command line, and the file reaches it as an argument. */
export async function pageFile(row: DashboardRow, file: string): Promise<boolean> {
  const pager = await readPagerCommand(row.path);
  const args = ['-c', `exec < "$1"; ${pager}`, 'sh', file];
  return page(() => runAttached('sh', args, { cwd: row.path, env: { LESS: `${lessOptions()} +G` } }));
}

async function forkPoint(project: Project, { head, path }: DashboardRow): Promise<string | null> {
  const { commits } = await findTargetBranch(project);
  return head === null || commits.length === 0 ? null : mergeBase(path, 'HEAD', ...commits);
}

async function page(show: (env: Variables) => Promise<unknown>): Promise<boolean> {
  const start = performance.now();
  await show({ LESS: lessOptions() });
  return performance.now() - start < SHORTEST_READ_MS;
}

/** Left to itself, git has `less` quit at once when the text fits the screen. */
function lessOptions(): string {
  return process.env.LESS ?? '-R';
}
