import type { Project } from '../../core/project/index.ts';
import { renderPathPattern, STRATEGY_PATTERNS, usualWorktreePath } from '../../core/worktrees/index.ts';
import { abbreviateHome } from '../../system/user-directories.ts';

export type PlacementStrategy = keyof typeof STRATEGY_PATTERNS;

const OFFERED: readonly PlacementStrategy[] = ['parent-worktrees', 'sibling-repo', 'inside-dotdir', 'global'];
const EXAMPLE_BRANCH = 'login';

/** Shows each choice as the path that it gives. Undefined keeps the place that wtx would choose anyway. */
export async function askPlacement(project: Project): Promise<PlacementStrategy | undefined> {
  const { repo, settings, ui } = project;
  const input = { repo, settings: settings.worktree, branch: EXAMPLE_BRANCH, ticket: null };
  const present = await usualWorktreePath(project, { name: EXAMPLE_BRANCH, ticket: null });
  const others = OFFERED.map((value) => ({
    value,
    path: renderPathPattern(STRATEGY_PATTERNS[value], input),
  }));
  return ui.select<PlacementStrategy | undefined>({
    message: `Where should the worktree of a branch "${EXAMPLE_BRANCH}" go?`,
    flag: '--strategy',
    choices: [
      { label: `${abbreviateHome(present)} (as now)`, value: undefined },
      ...others.flatMap(({ value, path }) =>
        path === present ? [] : { label: abbreviateHome(path), value, description: value },
      ),
    ],
  });
}
