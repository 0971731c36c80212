import { EventEmitter, on } from 'node:events';
import { openProject } from '../../core/location/index.ts';
import type { Context } from '../../core/project/index.ts';
import { enterWorktree } from '../../core/worktrees/index.ts';
import { unattendedUi } from '../../core/ui/index.ts';
import { withDamageListener } from '../../system/damaged-files.ts';
import { isInterruption, messageOf } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { plural, printable, singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import {
  OverviewWatch,
  type DashboardRow,
  type DashboardScope,
} from '../../workflows/dashboard/dashboard.ts';
import { listHistory } from '../../workflows/history/history.ts';
import { paint } from '../colours.ts';
import { reportFailure } from '../report-failure.ts';
import { hintAtShellFunction } from '../shell/handoff.ts';
import { taskForAction, type TerminalTask } from './actions.ts';
import { DashboardControls } from './controls.ts';
import { composeFrame } from './frame.ts';
import { helpLines } from './help.ts';
import type { KeyIntent, LeavingIntent } from './intents.ts';
import type { KeyPress } from './keyboard.ts';
import { OutcomeLog } from './outcomes.ts';
import { wholePanelText } from './panel.ts';
import { DashboardScreen, waitForKey } from './screen.ts';
import { pickTicketsToStart, Steering } from './steering.ts';
import { rowLabel, rowName } from './table.ts';

/** Why the view gives the terminal up. */
type ScreenExit = { task: TerminalTask; title: string } | { goTo: DashboardRow | null };
/** A key press, or nothing after new data or a resize. */
type WakeEvent = [] | [press: KeyPress];

export class LiveDashboard {
  private readonly events = new EventEmitter();
  private readonly wake = (...event: WakeEvent): void => void this.events.emit('wake', ...event);
  private readonly outcomes = new OutcomeLog(this.wake);
  private readonly controls = new DashboardControls({
    help: helpLines,
    whole: (row, width) => {
      const subject = { row, rows: this.watch.overview.worktrees, details: this.watch.detailsOf(row) };
      return wholePanelText({ ...subject, ask: null, draft: '' }, width);
    },
  });
  private isWakeDue = false;
  private readonly watch: OverviewWatch;
  private readonly steering: Steering;

  constructor(
    private readonly context: Context,
    private readonly scope: DashboardScope,
  ) {
    this.watch = new OverviewWatch(context, scope);
    this.watch.onChange = () => this.wakeOnce();
    this.steering = new Steering(context, this.outcomes, this.controls.replies);
  }

  /** Runs until the user leaves. Returns the worktree that they went to, if any. */
  async run(): Promise<string | null> {
    const row = await this.watch
      .during(async (signal) => {
        const screen = await DashboardScreen.load();
        for (;;) {
          const exit = await screen.hold(this.wake, () => this.show(screen, signal));
          if ('goTo' in exit) return exit.goTo;
          await this.watch.pausedFor(() => this.lendTerminal(exit));
          this.controls.shown.forget();
          void this.loadHistory();
        }
      })
      .finally(() => this.printUnsentTexts());
    if (row !== null) await this.goTo(row);
    return row?.path ?? null;
  }

  /** Several sources often change together, and one frame serves them all. */
  private wakeOnce(): void {
    if (this.isWakeDue) return;
    this.isWakeDue = true;
    setImmediate(() => {
      this.isWakeDue = false;
      this.wake();
    });
  }

  /** Draws and takes keys until one of them needs the terminal. */
  private async show(screen: DashboardScreen, signal: AbortSignal): Promise<ScreenExit> {
    const { controls, watch, outcomes, events, wake } = this;
    const wakeEvents = on(events, 'wake', { signal }) as AsyncIterable<WakeEvent>;
    const onError = (error: unknown): void => void events.emit('error', error);
    let settling: NodeJS.Timeout | undefined;
    process.stdout.on('resize', wake);
    wake();
    try {
      // A key means the rows that were on screen when it was pressed.
      let seen: readonly DashboardRow[] = [];
      for await (const [press] of wakeEvents) {
        if (press) outcomes.dropRead(press.at);
        const exit = press ? this.handleIntent(controls.press(press, seen)) : null;
        if (exit !== null) return exit;
        // A paste that the terminal does not mark is thousands of keys, and needs only one frame.
        if (press?.isFollowed && controls.replies.open !== null) continue;
        const now = Date.now();
        const view = {
          ...watch.overview,
          ...{ title: this.title(), isLoading: watch.isLoading, outcomes: outcomes.all },
          ...{ detailsOf: (row: DashboardRow) => watch.detailsOf(row), isByKey: press !== undefined, now },
        };
        screen.draw(composeFrame(view, controls, screen.size), onError);
        seen = view.worktrees;
        clearTimeout(settling);
        if (!controls.shown.isSettledAt(now)) settling = setTimeout(wake, controls.shown.settlesAt - now);
      }
      return { goTo: null };
    } finally {
      clearTimeout(settling);
      process.stdout.off('resize', wake);
    }
  }

  private handleIntent(intent: KeyIntent | null): ScreenExit | null {
    if (intent === null) return null;
    switch (intent.action) {
      case 'leave':
        return this.leave(intent);
      case 'refresh':
        this.watch.refresh();
        return null;
      case 'history':
        void this.loadHistory();
        return null;
      case 'tickets':
        return { task: () => this.startTickets(intent.row), title: 'start tickets' };
      case 'message':
      case 'answer':
      case 'allow':
      case 'deny':
      case 'stop':
        void this.steering.perform(intent);
        return null;
      default: {
        const task = taskForAction(this.context, intent);
        const title =
          intent.action === 'update_all' ? 'update --all' : `${intent.action}: ${rowLabel(intent.row)}`;
        if (typeof task !== 'string') return { task, title };
        this.controls.notice = singleLine(task);
        return null;
      }
    }
  }

  /** Work that runs behind the screen ends with the dashboard, so leaving then needs a `y`. */
  private leave(intent: LeavingIntent): ScreenExit | null {
    const { row, isConfirmed } = intent;
    const running = this.outcomes.running.map(({ text }) => text).join(', ');
    if (row?.missing) this.controls.notice = 'Its folder is missing.';
    else if (running === '' || isConfirmed) return { goTo: row };
    else
      this.controls.unconfirmed = {
        what: `leave, which cuts short ${running}`,
        intent: { ...intent, isConfirmed: true },
      };
    return null;
  }

  private async loadHistory(): Promise<void> {
    const { history } = this.controls;
    if (history === null) return;
    const { repository, branch, path } = history.row;
    const read = async (): Promise<typeof history.content> => {
      const project = await openProject({ ...this.context, cwd: repository.path, ui: unattendedUi() });
      return listHistory(project, { target: branch ?? path });
    };
    history.content = await withDamageListener(() => undefined, read).catch((error: unknown) =>
      singleLine(messageOf(error)),
    );
    this.wake();
  }

  /** The picker has the terminal, and the planners then run behind the screen. */
  private async startTickets(selected: DashboardRow | null): Promise<boolean> {
    const cwd = selected?.repository.path ?? this.scope.current?.mainPath ?? this.context.cwd;
    const picked = await pickTicketsToStart({ ...this.context, cwd }).catch((error: unknown) => {
      if (isInterruption(error)) return [];
      throw error;
    });
    throwIfInterrupted();
    for (const id of picked) void this.steering.startTicket(id, cwd).then(() => this.watch.refresh());
    return false;
  }

  /** They stay in the terminal's scrollback, however the dashboard ends. */
  private printUnsentTexts(): void {
    const print = (heading: string, text: string): void =>
      this.context.ui.note(`${heading}\n${printable(text)}`);
    for (const { row, text } of this.controls.replies.unsent())
      print(`Your draft for ${rowName(row)} was not sent:`, text);
    for (const { row, typed } of this.steering.unfinished)
      if (typed) print(`This may not have reached ${rowName(row)}:`, typed);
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
    hintAtShellFunction(context, path);
  }

  private title(): string {
    const [only, ...others] = this.scope.directories;
    if (only !== undefined && others.length === 0) return singleLine(abbreviateHome(only));
    return plural(this.scope.directories.length, 'repository', 'repositories');
  }
}
