import {
  failed,
  hasCode,
  isInterruption,
  messageOf,
  paused,
  unlessCode,
  WtxError,
} from '../../../system/errors.ts';
import { isWithin } from '../../../system/files.ts';
import { wasTerminated } from '../../../system/interruption.ts';
import { isAlive } from '../../../system/liveness.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { readRecord } from '../../branches/index.ts';
import { withTurnCheckpoints } from '../../checkpoints/index.ts';
import type { Agent, AgentSession } from '../../contracts/index.ts';
import type { Project } from '../../project/index.ts';
import { ticketImageFolders, UNATTENDED_AGENT_VARIABLE } from '../../tickets/index.ts';
import {
  AGENT_FOLDER_VARIABLE,
  AGENT_LAUNCH_VARIABLE,
  leaveWorktree,
  prepareEnvironment,
  readAgentReport,
  recordAgentLaunched,
  worktreeVariables,
  type WorktreeFacts,
} from '../../worktrees/index.ts';
import { isAgentRunning, readAgentStatus, type AgentStatus } from '../status/agent-status.ts';
import { claimLaunch, recordLaunchEnd, whereAgentRuns, type LaunchClaim } from './claim-launch.ts';
import { promptForFailedCommit } from '../failures.ts';
import { agentFolder, amendLaunchRecord, readLaunchRecord } from './launch-record.ts';
import { listWaitingMessages, type AgentMessage } from '../messages/mailbox.ts';
import { notifyOfExit } from '../notifications/notify.ts';
import { composeOpeningPrompt, dropOpeningMessages, settleMailbox } from '../messages/opening-messages.ts';
import { runPausingAtLimits } from '../limits/pause-headless.ts';
import { AFTER_LIMIT_PROMPT } from '../limits/usage-limit.ts';
import { forgetRequests } from '../messages/pending-requests.ts';
import { checkAgentInstalled } from '../choice/require-agent.ts';
import { AFTER_SILENCE_PROMPT, restartingIfSilent } from './restart-if-silent.ts';
import { runHeadlessAgent, type HeadlessLimits } from './run-headless.ts';
import { superviseAgent } from './supervise.ts';
import { openAgentWindow } from './tmux-window.ts';
import { agentFor, agentName, resolveAgent } from '../choice/resolve-agent.ts';
import { conversationOf } from './conversations.ts';
import { needsCommitGuard } from './launch-abilities.ts';

/** What a program exits with after SIGHUP, SIGKILL and SIGTERM. */
const SIGNAL_EXIT_CODES = [129, 137, 143];
const SMALLEST_BUDGET_USD = 0.01;

export interface RunAgentOptions extends LaunchClaim, HeadlessLimits, Pick<AgentSession, 'stdout'> {
  /** What to say first. Without it the agent waits for the person, unless a commit has failed since its last run. */
  prompt?: (isResumed: boolean) => Promise<string>;
}

export interface OpenAgentOptions extends Pick<RunAgentOptions, 'stdout' | 'agent'> {
  mode?: 'terminal' | 'tmux';
}

/**
 * Opens the worktree's agent for a person, resuming its last conversation. If it is already running or is not
 * installed, a note says so and nothing starts.
 */
export async function openAgent(
  project: Project,
  worktree: WorktreeFacts,
  { mode = 'terminal', stdout, agent }: OpenAgentOptions = {},
): Promise<void> {
  if (project.dryRun || !(await checkAgentInstalled(project, { worktree, agent }))) return;
  const status = await readAgentStatus(project.repo, worktree);
  if (isAgentRunning(status)) noteAgentRunning(project, status);
  else if (mode === 'tmux') await openAgentWindow(project, worktree, { agent });
  else if ((await unlessCode(runAgent(project, worktree, { mode, stdout, agent }), 'agent_stopped')) === null)
    project.ui.note('The agent was stopped.');
}

/**
 * Runs the worktree's agent until it exits. Throws `agent_running`, `agent_failed`, `agent_stopped` or `agent_ended`.
 * A headless agent that ends with messages still waiting is resumed for them.
 */
export async function runAgent(
  project: Project,
  worktree: WorktreeFacts,
  options: RunAgentOptions,
): Promise<void> {
  const folder = agentFolder(project.repo, worktree);
  const { launchId, skipsBrief = false } = await claimLaunch(project, worktree, options);
  try {
    recordAgentLaunched(folder);
    await prepareEnvironment(project, worktree);
    let offered = await runSessionToItsEnd(project, worktree, { ...options, launchId, skipsBrief });
    while (!(await endUnlessMessagesWait(folder, launchId, offered)))
      offered = await runSessionToItsEnd(project, worktree, { ...options, launchId, skipsBrief: true });
  } catch (error) {
    const cutOff = wasTerminated() || endedBySignal(error);
    const isPaused = isInterruption(error) || hasCode(error, 'usage_limit');
    const failure = cutOff || isPaused ? undefined : hideSecrets(messageOf(error));
    await recordLaunchEnd(folder, launchId, false, { cutOff, failure });
    if (failure !== undefined) await notifyOfExit(project, worktree);
    throw error;
  }
  if (!options.isVerifiedAfter) await notifyOfExit(project, worktree);
}

type SessionOptions = RunAgentOptions & { launchId: string; skipsBrief: boolean };

/** An interactive agent waits out a usage limit by itself. A headless one is run again, also after a silence, within what is left of its budget. */
function runSessionToItsEnd(
  project: Project,
  worktree: WorktreeFacts,
  options: SessionOptions,
): Promise<AgentMessage[]> {
  if (options.mode !== 'headless') return runSession(project, worktree, options);
  const { launchId, costLimitUsd = project.settings.agent.headless.max_cost } = options;
  const checkStillWanted = async (): Promise<void> => {
    await throwIfEndedOnPurpose(project, worktree);
    if ((await readLaunchRecord(agentFolder(project.repo, worktree)))?.launchId !== launchId)
      throw failed('agent_ended', `The agent was not resumed, because ${worktree.path} has been removed.`);
  };
  const resume = (explanation: string, spentUsd: number): Promise<AgentMessage[]> => {
    const prompt = async (isResumed: boolean): Promise<string> =>
      (isResumed ? undefined : await options.prompt?.(false)) ?? explanation;
    const rest = Math.max(costLimitUsd - spentUsd, SMALLEST_BUDGET_USD);
    return runSession(project, worktree, { ...options, prompt, skipsBrief: false, costLimitUsd: rest });
  };
  let spentInSilentRuns = 0;
  return runPausingAtLimits(project, { worktree, launchId, checkStillWanted }, (spentBeforeLimits) =>
    restartingIfSilent(project.ui, (silentRunCostUsd) => {
      spentInSilentRuns += silentRunCostUsd ?? 0;
      const spentUsd = spentInSilentRuns + (spentBeforeLimits ?? 0);
      if (silentRunCostUsd !== null) return resume(AFTER_SILENCE_PROMPT, spentUsd);
      return spentBeforeLimits === null
        ? runSession(project, worktree, options)
        : resume(AFTER_LIMIT_PROMPT, spentUsd);
    }),
  );
}

/** Returns the messages that were in its opening prompt. */
async function runSession(
  project: Project,
  worktree: WorktreeFacts,
  options: SessionOptions,
): Promise<AgentMessage[]> {
  const { launchId, skipsBrief } = options;
  const agent = await agentFor(project, { worktree });
  const folder = agentFolder(project.repo, worktree);
  const { name, abilities } = resolveAgent(project, { worktree });
  const conversation = conversationOf(folder, await readLaunchRecord(folder), name);
  const resume = conversation && (await agent.canResume(conversation)) ? conversation.id : undefined;
  const [needsGuard, record, alsoReads] = await Promise.all([
    needsCommitGuard(project, worktree),
    readRecord(project.repo, worktree),
    ticketImageFolders(),
  ]);
  const brief = resume !== undefined && skipsBrief ? undefined : await options.prompt?.(resume !== undefined);
  const failures = await promptForFailedCommit(worktree.path, readAgentReport(folder)?.since);
  forgetRequests(folder);
  await settleMailbox(folder, agent, conversation);
  await throwIfEndedOnPurpose(project, worktree);
  const opening = composeOpeningPrompt(folder, brief ?? failures ?? undefined);
  // The messages that this run was to carry have turned out to be delivered.
  if (options.mode === 'headless' && skipsBrief && opening.prompt === undefined) return [];
  const session: AgentSession = {
    cwd: worktree.path,
    name: worktree.ticket ?? undefined,
    guarded: needsGuard && abilities.commitGuard,
    foreign: record?.untrusted,
    alsoReads,
    env: {
      ...worktreeVariables(project.repo, worktree),
      [AGENT_FOLDER_VARIABLE]: folder,
      [AGENT_LAUNCH_VARIABLE]: launchId,
      ...(options.mode === 'headless' && { [UNATTENDED_AGENT_VARIABLE]: '1' }),
    },
    prompt: opening.prompt,
    resume,
    stdout: options.stdout,
  };
  const { mode } = options;
  const run = (): Promise<void> =>
    superviseAgent(project, { worktree, launchId, mode, session, agent, hasStates: abilities.states }, () =>
      mode === 'headless'
        ? runHeadlessAgent(project, { worktree, launchId, session, limits: options })
        : runInTerminal(project, worktree, agent, session),
    );
  const turn = { path: worktree.path, prompt: session.prompt ?? '' };
  await withTurnCheckpoints(project.ui, turn, run).finally(() => throwIfEndedOnPurpose(project, worktree));
  if (readAgentReport(folder)?.launchId !== launchId) dropOpeningMessages(folder, opening);
  return opening.messages;
}

/** The look and the ending are one change of the record, so a sender either is seen here or sees that the agent has exited. */
async function endUnlessMessagesWait(
  folder: string,
  launchId: string,
  offered: readonly AgentMessage[],
): Promise<boolean> {
  let hasEnded = true;
  await amendLaunchRecord(folder, launchId, ({ mode }) => {
    const isNew = ({ id }: AgentMessage): boolean => !offered.some((message) => message.id === id);
    hasEnded = mode !== 'headless' || !listWaitingMessages(folder).some(isNew);
    return hasEnded ? { ending: { at: new Date().toISOString(), succeeded: true } } : {};
  });
  return hasEnded;
}

export function noteAgentRunning({ ui }: Project, agent: AgentStatus): void {
  ui.note(`Its agent is already running, ${whereAgentRuns(agent)}.`);
}

/** Whatever the agent's exit code, its work is not verified once it was stopped, or its worktree is on its way to the trash. */
async function throwIfEndedOnPurpose(project: Project, worktree: WorktreeFacts): Promise<void> {
  const { endedBy: remover, stopped } = (await readLaunchRecord(agentFolder(project.repo, worktree))) ?? {};
  if (stopped === true)
    throw paused('agent_stopped', 'The agent was stopped.', {
      hint: 'Its work is kept. Run the same command again to resume.',
    });
  // A removal that was killed before it ended the agent has left only its mark.
  if (remover === undefined || !isAlive(remover)) return;
  if (isWithin(worktree.path, project.cwd)) await leaveWorktree(project, worktree.path);
  throw failed('agent_ended', `The agent was ended, because ${worktree.path} is being removed.`, {
    hint: 'To restore the worktree and its conversation: wt undo',
  });
}

async function runInTerminal(
  project: Project,
  worktree: WorktreeFacts,
  agent: Agent,
  session: AgentSession,
): Promise<void> {
  const exitCode = await project.ui.lendTerminal(() => agent.launch(session));
  if (exitCode === 0) return;
  throw failed('agent_failed', `${agentName(project, { worktree })} exited with code ${exitCode}.`, {
    hint: 'Its work is kept. Run the same command again to resume.',
    cause: exitCode,
  });
}

/** At a shutdown the agent's signal can come before that of wtx. */
function endedBySignal(error: unknown): boolean {
  return error instanceof WtxError && SIGNAL_EXIT_CODES.some((code) => code === error.cause);
}
