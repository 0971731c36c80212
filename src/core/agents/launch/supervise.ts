// While an agent runs, the wtx that started it watches it. So a hook only writes a file, and there is no daemon.
import { unlessUnreadable } from '../../../system/lenient-reads.ts';
import { ownPane, readPane } from '../../../system/tmux.ts';
import type { Agent, AgentActivity, AgentSession } from '../../contracts/index.ts';
import type { Project } from '../../project/index.ts';
import {
  peekAgentPresence,
  readAgentReport,
  recordAgentState,
  type AgentPresence,
  type AgentReport,
  type WorktreeFacts,
} from '../../worktrees/index.ts';
import { QueueFeeder } from '../messages/feed-queue.ts';
import { correctionOf, stateShownBy } from '../status/correct-state.ts';
import { adoptUnhookedSession } from '../status/follow-without-hooks.ts';
import { recordAbilitiesGained } from './launch-abilities.ts';
import { agentFolder, amendLaunchRecord, type AgentMode } from './launch-record.ts';
import { notifyPerson } from '../notifications/notify.ts';
import { showStateInWindowName } from './tmux-window.ts';
import { recordUsageLimit } from '../limits/usage-limit.ts';
import { countAgentUsage, readAgentUsage } from '../status/usage.ts';

export interface SupervisedSession {
  worktree: WorktreeFacts;
  launchId: string;
  mode: AgentMode;
  session: AgentSession;
  agent: Agent;
  /** Without them it counts as working for as long as it runs. */
  hasStates: boolean;
}

const LOOK_EVERY_MS = 250;
/** An agent that has not begun its first turn after this long is taken to be asking something. */
const START_UP_MS = 15_000;
/** Reading a pane starts a process, so it is done on every third look, and only until the first turn. */
const LOOKS_PER_PANE_READ = 3;
/** A notification waits this long for an agent that is still busy, as with a queued message, or for the end of a limit. */
const LONGEST_HOLD_MS = 3000;

/** Runs one session. Meanwhile it corrects the agent's state, shows it in the window's name, and notifies the person. */
export async function superviseAgent(
  project: Project,
  supervised: SupervisedSession,
  run: () => Promise<void>,
): Promise<void> {
  const folder = agentFolder(project.repo, supervised.worktree);
  await recordSessionStart(folder, supervised);
  const watcher = supervised.mode === 'headless' ? null : new AgentWatcher(project, folder, supervised);
  try {
    await run();
  } finally {
    await watcher?.stop();
    countRemainingUsage(folder, supervised);
  }
}

async function recordSessionStart(
  folder: string,
  { launchId, hasStates, session: { prompt, resume } }: SupervisedSession,
): Promise<void> {
  await amendLaunchRecord(folder, launchId, ({ countedUsd }) => {
    if (
      resume !== undefined &&
      countedUsd > 0 &&
      !readAgentUsage(folder).conversations.some(({ id }) => id === resume)
    ) {
      const source = { launchId: '', conversationId: resume, isInteractive: false };
      countAgentUsage(folder, source, () => ({ totalUsd: countedUsd }));
    }
    return { expectsPrompt: prompt !== undefined || !hasStates, countedUsd: 0 };
  });
}

/** The status line is not called again for a turn that ends just before the agent exits. A headless run counts its own cost. */
function countRemainingUsage(folder: string, { launchId, mode, agent }: SupervisedSession): void {
  const { observer } = agent;
  const report = readAgentReport(folder);
  if (report?.launchId !== launchId || observer === undefined || mode === 'headless') return;
  const source = { launchId, conversationId: report.conversation.id, isInteractive: true };
  unlessUnreadable(() =>
    countAgentUsage(folder, source, (marks) => observer.usage(report.conversation, marks)),
  );
}

class AgentWatcher {
  private readonly startedAt = Date.now();
  private readonly timer = setInterval(() => this.lookUnlessLooking(), LOOK_EVERY_MS).unref();
  private readonly notifications = new Set<Promise<unknown>>();
  private readonly feeder: QueueFeeder;
  /** No hook reports, so the transcript is all there is to go by. */
  private isUnhooked = false;
  private hasHookReported = false;
  private looking: Promise<void> | null = null;
  private looks = 0;
  private shownState = '';
  /** The need that the last look found, and the last one that was notified. */
  private seenNeed: string | null = null;
  private notifiedNeed: string | null = null;

  constructor(
    private readonly project: Project,
    private readonly folder: string,
    private readonly supervised: SupervisedSession,
  ) {
    this.feeder = new QueueFeeder(folder, supervised.agent, supervised.session.resume);
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.looking;
    unlessUnreadable(() => this.adoptIfUnhooked({ hasExited: true }));
    await Promise.allSettled([this.showState('exited'), ...this.notifications]);
  }

  /** A look that fails, on a full disk or in a folder that is being removed, must not end the agent. */
  private lookUnlessLooking(): void {
    this.looking ??= this.look()
      .catch(() => undefined)
      .finally(() => (this.looking = null));
  }

  private async look(): Promise<void> {
    this.looks += 1;
    const presence = peekAgentPresence(this.folder);
    if (presence === null || presence.state === 'exited') return;
    if (!this.supervised.hasStates) return this.showState('running');
    const { report, reason } = presence;
    if (report === null && this.looks % LOOKS_PER_PANE_READ === 0 && this.adoptIfUnhooked()) return;
    if (report !== null && this.isUnhooked) await this.feeder.confirmFrom(report.conversation);
    if (report !== null) await this.noticeFirstHook(report);
    const isStarting = report === null || report.isFresh === true;
    const activity = isStarting
      ? null
      : this.supervised.agent.observer?.activity(report.process.pid, report.conversation);
    if (isStarting) await this.noticeHoldUp(presence);
    else if (activity && this.correct(report, activity)) return;
    const isRecent = report !== null && Date.now() - Date.parse(report.since) < LONGEST_HOLD_MS;
    const lacksLimitEnd = isRecent && reason === 'limit' && !this.findLimitEnd(report);
    this.notifyOnce(presence, isRecent && (activity?.state === 'busy' || lacksLimitEnd));
    await this.showState(reason ?? 'working');
    await this.feeder.feed(presence);
  }

  /** Where wtx has read the transcript in a hook's place, the report names wtx's own process. */
  private async noticeFirstHook(report: AgentReport): Promise<void> {
    if (this.hasHookReported || report.process.pid === process.pid) return;
    this.hasHookReported = true;
    await recordAbilitiesGained(this.project, this.supervised);
  }

  private adoptIfUnhooked(options?: { hasExited: boolean }): boolean {
    const { launchId, session, agent } = this.supervised;
    if (readAgentReport(this.folder)?.launchId === launchId) return false;
    const launch = { folder: this.folder, launchId, session };
    this.isUnhooked = adoptUnhookedSession(launch, agent.observer, this.startedAt, options);
    return this.isUnhooked;
  }

  private correct(report: AgentReport, activity: AgentActivity): boolean {
    const isNews = this.isUnhooked && activity.since > Date.parse(report.since);
    const correction = isNews ? stateShownBy(activity) : correctionOf(report, activity);
    // A hook that has reported meanwhile knows better.
    if (correction === null || readAgentReport(this.folder)?.since !== report.since) return false;
    recordAgentState(this.folder, report, correction);
    if (activity.ending !== undefined) countRemainingUsage(this.folder, this.supervised);
    return true;
  }

  /** The agent writes the end of a limit to its transcript a moment after its hook has reported the limit. */
  private findLimitEnd({ since }: AgentReport): boolean {
    countRemainingUsage(this.folder, this.supervised);
    return (readAgentUsage(this.folder).limitEndsAt ?? '') > since;
  }

  private async noticeHoldUp({ report, reason }: AgentPresence): Promise<void> {
    // An agent that has opened without a prompt has nothing to begin.
    if (reason === 'question' || (report !== null && reason === 'done')) return;
    const isOverdue = Date.now() - (report ? Date.parse(report.since) : this.startedAt) > START_UP_MS;
    // The time is taken first, so that a report that comes while the pane is read counts as later.
    const heldUpAt = new Date().toISOString();
    if (
      isOverdue ||
      (report === null && this.looks % LOOKS_PER_PANE_READ === 0 && (await this.paneShowsDialog()))
    )
      await amendLaunchRecord(this.folder, this.supervised.launchId, () => ({ heldUpAt }));
  }

  private async paneShowsDialog(): Promise<boolean> {
    const pane = ownPane();
    const screen = pane && (await readPane(pane.socket, pane.id));
    return screen !== null && this.supervised.agent.observer?.showsDialog(screen) === true;
  }

  /** A need has to be seen twice, so that one that is gone at once makes no noise. */
  private notifyOnce({ reason, report }: AgentPresence, isHeld: boolean): void {
    const isIdleFromStart = reason === 'done' && (report === null || report.isFresh === true);
    const isNeed = reason !== null && reason !== 'interrupted' && !isIdleFromStart && !report?.isQuiet;
    const need = isNeed ? `${report?.reason ?? reason} ${report?.since ?? ''}` : null;
    const isSettled = need === this.seenNeed;
    this.seenNeed = need;
    if (!isNeed || !isSettled || isHeld || need === this.notifiedNeed) return;
    this.notifiedNeed = need;
    const headline = report === null || report.isFresh ? 'asks something before it starts' : undefined;
    const sending = Promise.allSettled([
      notifyPerson(this.project, this.supervised.worktree, { event: reason, headline }),
      reason === 'limit' && this.shareLimit(),
    ]);
    this.notifications.add(sending);
    void sending.finally(() => this.notifications.delete(sending));
  }

  /** Keeps unattended agents of the same account from starting. */
  private async shareLimit(): Promise<void> {
    await recordUsageLimit(this.supervised.agent, { endsAt: readAgentUsage(this.folder).limitEndsAt });
  }

  private async showState(state: string): Promise<void> {
    if (this.supervised.mode !== 'tmux' || state === this.shownState) return;
    this.shownState = state;
    await showStateInWindowName(state);
  }
}
