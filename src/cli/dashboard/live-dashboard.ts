import { EventEmitter, on } from 'node:events';
import type { Key } from 'ink';
import { openProject } from '../../core/location/index.ts';
import type { Context } from '../../core/project/index.ts';
import { enterWorktree } from '../../core/worktrees/index.ts';
import { exists } from '../../system/files.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { plural, singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import {
  OverviewWatch,
  type DashboardRow,
  type DashboardScope,
} from '../../workflows/dashboard/dashboard.ts';
import { paint } from '../colours.ts';
import { reportFailure } from '../report-failure.ts';
import { hintAtShellFunction } from '../shell/handoff.ts';
import { taskForAction, type TerminalTask } from './actions.ts';
import { DashboardControls, type KeyIntent } from './controls.ts';
import { composeFrame } from './frame.ts';
import { DashboardScreen, waitForKey } from './screen.ts';
import { rowLabel } from './table.ts';

/** Why the view gives the terminal up. */
type ScreenExit = { task: TerminalTask; title: string } | { goTo: DashboardRow | null };
/** A key press, or nothing after new data or a resize. */
type WakeEvent = [] | [input: string, key: Key];

export class LiveDashboard {
  private readonly controls = new DashboardControls();
  private readonly watch: OverviewWatch;

  constructor(
    private readonly context: Context,
    private readonly scope: DashboardScope,
  ) {
    this.watch = new OverviewWatch(context, scope);
  }

  /** Runs until the user leaves. Returns the worktree that they went to, if any. */
  async run(): Promise<string | null> {
    const row = await this.watch.during(async (signal) => {
      const screen = await DashboardScreen.load();
      for (;;) {
        const outcome = await screen.hold(() => this.show(screen, signal));
        if ('goTo' in outcome) return outcome.goTo;
        await this.watch.pausedFor(() => this.lendTerminal(outcome));
      }
    });
    if (row !== null) await this.goTo(row);
    return row?.path ?? null;
  }

  /** Draws and takes keys until one of them needs the terminal. */
  private async show(screen: DashboardScreen, signal: AbortSignal): Promise<ScreenExit> {
    const events = new EventEmitter();
    const wake = (...event: WakeEvent): boolean => events.emit('wake', ...event);
    const handlers = { onKey: wake, onError: (error: unknown) => events.emit('error', error) };
    const wakeEvents = on(events, 'wake', { signal }) as AsyncIterable<WakeEvent>;
    this.watch.onChange = wake;
    process.stdout.on('resize', wake);
    wake();
    try {
      // A key means the rows that were on screen when it was pressed.
      let seen: readonly DashboardRow[] = [];
      for await (const event of wakeEvents) {
        const outcome = event.length === 0 ? null : this.handleIntent(this.controls.press(...event, seen));
        if (outcome !== null) return outcome;
        const view = { ...this.watch.overview, title: this.title(), isLoading: this.watch.isLoading };
        screen.draw(composeFrame(view, this.controls, screen.size), handlers);
        seen = view.worktrees;
      }
      return { goTo: null };
    } finally {
      process.stdout.off('resize', wake);
    }
  }

  private handleIntent(intent: KeyIntent): ScreenExit | null {
    if (intent === 'refresh') this.watch.refresh();
    if (intent === null || intent === 'refresh') return null;
    if (intent === 'quit') return { goTo: null };
    const { action, row } = intent;
    if (action === 'go' && !row.missing) return { goTo: row };
    const task = action === 'go' ? 'Its folder is missing.' : taskForAction(this.context, action, row);
    if (typeof task !== 'string') return { task, title: `${action}: ${rowLabel(row)}` };
    this.controls.notice = singleLine(task);
    return null;
  }

  private async lendTerminal({ task, title }: { task: TerminalTask; title: string }): Promise<void> {
    process.stdout.write(`${paint.dim(`── ${title}`)}\n`);
    const leftOutput = await task().catch((error: unknown) => {
      throwIfInterrupted();
      reportFailure(error, []);
      return true;
    });
    await this.leaveDeletedWorktree();
    if (!leftOutput) return;
    await waitForKey(paint.dim('Press any key to go back to the dashboard.'));
  }

  /** The worktree that the shell stands in may just have been finished or destroyed. */
  private async leaveDeletedWorktree(): Promise<void> {
    const home = this.scope.current?.mainPath;
    if (home === undefined || (await exists(this.context.cwd))) return;
    process.chdir(home);
    this.context.ui.moveShell(home);
  }

  private async goTo({ path, repository }: DashboardRow): Promise<void> {
    const { context } = this;
    const isInSameRepository =
      repository.path === this.scope.current?.mainPath && (await exists(context.cwd));
    enterWorktree(await openProject({ ...context, cwd: isInSameRepository ? context.cwd : path }), path);
    hintAtShellFunction(context);
  }

  private title(): string {
    const [only, ...others] = this.scope.directories;
    if (only !== undefined && others.length === 0) return singleLine(abbreviateHome(only));
    return plural(this.scope.directories.length, 'repository', 'repositories');
  }
}
