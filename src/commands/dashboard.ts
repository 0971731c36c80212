import { isatty } from 'node:tty';
import { Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { describeDashboardProblem, renderDashboardSnapshot } from '../cli/dashboard/table.ts';
import { markRequestsShown } from '../core/agents/index.ts';
import { locateRepository } from '../git/repository.ts';
import { printable } from '../system/text.ts';
import {
  findDashboardScope,
  readOverview,
  type DashboardOverview,
} from '../workflows/dashboard/dashboard.ts';

/** The live view ends in the worktree that the user went to, if any. */
export type DashboardResult = DashboardOverview | { path: string | null };

export default class Dashboard extends WtxCommand<typeof Dashboard, DashboardResult> {
  static override section = 'Tickets and agents' as const;
  static override summary = 'Watch every worktree and its agent, live';
  static override description =
    'Those that need you come first. Press ? for the keys. With no terminal, or with --json, it prints one snapshot.';
  static override examples = ['wt dashboard', 'wt dashboard --all', 'wt dashboard --all --json'];
  static override flags = {
    all: Flags.boolean({ char: 'a', summary: 'Show every repository that wtx knows.' }),
  };

  private wasLive = false;

  override async run(): Promise<void> {
    await super.run();
    // A survey that is under way would keep the user from their prompt. It writes only caches, and atomically.
    if (this.wasLive) process.exit();
  }

  protected async perform(): Promise<DashboardResult> {
    const { context, flags } = this;
    const scope = await findDashboardScope(context, flags.all);
    // A trace would be written over the view.
    const isTraced = flags.verbose && isatty(2);
    if (isatty(0) && isatty(1) && process.env.TERM !== 'dumb' && !flags.json && !isTraced) {
      const { LiveDashboard } = await import('../cli/dashboard/live-dashboard.ts');
      this.wasLive = true;
      return { path: await new LiveDashboard(context, scope).run() };
    }
    const overview = await readOverview(context, scope);
    for (const problem of overview.problems) context.ui.warn(describeDashboardProblem(problem));
    // The table cuts a request short, which is not enough to allow it on.
    for (const row of overview.worktrees)
      if (flags.json && row.agent?.request)
        markRequestsShown(await locateRepository(row.repository.path), [row]);
    return overview;
  }

  protected override render(result: DashboardResult): string {
    return 'path' in result ? printable(result.path ?? '') : renderDashboardSnapshot(result);
  }
}
