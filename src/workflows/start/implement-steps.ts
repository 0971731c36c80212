import {
  agentFolder,
  agentLogFile,
  agentName,
  hasFailures,
  isAgentRunning,
  noteAgentRunning,
  openAgentWindow,
  openTasks,
  postingTicks,
  readAgentStatus,
  readLaunchRecord,
  readPlan,
  readTask,
  recordWorkVerified,
  runAgent,
  sendToAgent,
  takesNoMessages,
  UNTRUSTED_NOTICE,
  whereAgentRuns,
  worktreeOfLaunch,
  type AgentStatus,
} from '../../core/agents/index.ts';
import { runOperation, type Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { leaveWorktree } from '../../core/worktrees/index.ts';
import { hasCode, messageOf, paused, WtxError } from '../../system/errors.ts';
import { exists, writeText } from '../../system/files.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { runAttached } from '../../system/process.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { printable } from '../../system/text.ts';
import { closePaneStartedWith, showWindow, socketIn } from '../../system/tmux.ts';
import { readLocalStatus } from '../status/status.ts';
import { concludeRun } from './conclude-run.ts';
import { currentStage, type StartContext } from './context.ts';
import { openingPrompt, resumingPrompt } from './prompts.ts';
import { forgetQuestions, getAnswer } from './questions.ts';
import { dropReply, noteTicketRead, quoteReply, readPendingReply } from './replies.ts';
import { isStillOpen } from './verify-work.ts';

const PLACES = { terminal: 'in this terminal', tmux: 'in a tmux window', headless: 'headless' } as const;

/** The steps that run the agent on approved work and verify what it leaves, or that have a tmux window do both. */
export async function implementSteps(context: StartContext): Promise<Step[]> {
  const { project, worktree, options } = context;
  if (!options.launch || options.plan === 'only') return [];
  const step = { name: 'implement', ownsTerminal: true };
  const agent = await readAgentStatus(project.repo, worktree);
  if (isAgentRunning(agent)) {
    const title = `Check on the running agent of ${worktree.ticket}`;
    return [{ ...step, title, run: () => joinAgent(context, agent) }];
  }
  // A dry run opens no window, and lists the steps that the window would run.
  if (options.mode === 'tmux' && !project.dryRun) {
    const title = `Run ${agentName(project, { worktree, agent: options.agent })} on ${worktree.ticket} and then the quality gates, ${PLACES.tmux}`;
    return [{ ...step, title, run: () => openAgentWindow(project, worktree, { implement: true }) }];
  }
  const isUnattended = options.mode === 'headless' || options.chain === true;
  if (isUnattended && !(await hasWorkForAgent(context))) {
    if (agent !== null && options.agent !== undefined && options.agent !== agent.name)
      project.ui.note(
        `No work is left in ${worktree.ticket}, so ${agentName(project, { agent: options.agent })} has not run. --reply gives it some.`,
      );
    return [];
  }
  if (options.mode === 'headless') await getAnswer(context, { mayAsk: false });
  return agentSteps(context, isUnattended);
}

/** A failed `commit` leaves work for the agent at any stage. */
async function hasWorkForAgent(context: StartContext): Promise<boolean> {
  return (await currentStage(context)) === 'implementing' || hasFailures(context.worktree.path);
}

function agentSteps(context: StartContext, isUnattended: boolean): Step[] {
  const { project, worktree, options } = context;
  const endVerifying = (): Promise<void> => recordWorkVerified(agentFolder(project.repo, worktree));
  return [
    {
      name: 'implement',
      title: `Run ${agentName(project, { worktree, agent: options.agent })} on ${worktree.ticket}, ${PLACES[options.mode]}`,
      ownsTerminal: true,
      isDone: () => isUnattended && onlyNeedsVerifying(context),
      run: () => runImplementer(context),
    },
    {
      name: 'verify',
      title: 'Check the tasks and run the quality gates',
      ownsTerminal: true,
      applies: async () => {
        const applies = (await isStillOpen(context)) || (await hasFailures(worktree.path));
        if (!applies) await endVerifying();
        return applies;
      },
      run: () => concludeRun(context, isUnattended).finally(endVerifying),
    },
  ];
}

/**
 * What an agent's tmux window runs, and what `send` starts in the background for a headless agent. A window ends in a
 * shell, so that the outcome stays on the screen.
 */
export async function runAgentWindow(project: Project, handover: string, implement: boolean): Promise<void> {
  const worktree = await worktreeOfLaunch(project, handover);
  const { path, branch, ticket } = worktree;
  const folder = agentFolder(project.repo, worktree);
  const mode = (await readLaunchRecord(folder))?.mode === 'headless' ? 'headless' : 'tmux';
  const options = { mode, launch: true, handover } as const;
  try {
    if (implement && branch !== null && ticket !== null) {
      const context = { project, options, worktree: { ...worktree, branch, ticket }, ticket: null };
      // Checkpoints record what the agent does. An entry that runs for hours would only stand in the way of `undo --last`.
      const operation = { command: 'start', subject: ticket, unlogged: true };
      await runOperation(project, operation, (running) => running.run(agentSteps(context, false)));
      const { stage, next } = await readLocalStatus(project, worktree);
      if (next !== null) project.ui.note(`${ticket} is at ${stage ?? ''}. Next: ${next}`);
    } else await runAgent(project, worktree, options);
  } catch (error) {
    throwIfInterrupted();
    // The wtx that ended the agent closes the window.
    if (hasCode(error, 'agent_ended', 'agent_stopped')) return;
    const problem = [messageOf(error), ...(error instanceof WtxError ? error.details : [])].join('\n');
    if (mode === 'tmux') project.ui.warn(problem);
    else
      await writeText(
        agentLogFile(folder),
        `${new Date().toISOString()} ${printable(hideSecrets(problem))}\n`,
        'a',
      );
  }
  if (mode === 'headless') return;
  // tmux takes a pane's directory from what runs in front. From here on that is the shell, and wtx must not hold the folder.
  process.chdir('/');
  if (await exists(path)) await runAttached(process.env.SHELL ?? 'sh', [], { cwd: path });
  // A removal that ran inside this window has left it open, and `remain-on-exit` would keep it for ever.
  const socket = socketIn(process.env.TMUX);
  if (socket !== undefined && !(await exists(path))) await closePaneStartedWith(socket, handover);
}

async function runImplementer(context: StartContext): Promise<void> {
  const { project, worktree, options } = context;
  await forgetQuestions(context);
  const reply = await readPendingReply(context);
  const given: { ticket: boolean; reply: string | null } = { ticket: false, reply: null };
  const writePrompt = (isResumed: boolean): Promise<string> => {
    given.ticket ||= !isResumed;
    given.reply = reply;
    return (isResumed ? resumingPrompt : openingPrompt)(context, reply);
  };
  // Once the work is done the agent gets no prompt, since it is the person who has something to say.
  const prompt = (await hasWorkForAgent(context)) ? writePrompt : undefined;
  await postingTicks(context, () =>
    runAgent(project, worktree, { ...options, prompt, isVerifiedAfter: true }),
  ).catch(async (error: unknown) => {
    // `start` would otherwise leave the shell in the removed worktree.
    if (hasCode(error, 'agent_ended')) await leaveWorktree(project, worktree.path);
    throw error;
  });
  if (given.ticket) await noteTicketRead(context);
  await dropReply(context, given.reply);
}

async function joinAgent(context: StartContext, agent: AgentStatus): Promise<void> {
  const { project, worktree, options } = context;
  const { mode, chain, stdout } = options;
  if (mode === 'headless' || chain) {
    const message = `The agent of ${worktree.ticket} is still running, ${whereAgentRuns(agent)}.`;
    throw paused('agent_running', message, { hint: 'Run the same command again once it has exited.' });
  }
  noteAgentRunning(project, agent);
  const reply = await readPendingReply(context);
  if (reply !== null) {
    await sendToAgent(project, worktree, `${UNTRUSTED_NOTICE}\n\n${quoteReply(reply)}`);
    await dropReply(context, reply);
    if (takesNoMessages(agent))
      project.ui.note(`${agent.name} takes no messages, so the reply waits for its next run.`);
  }
  const { window } = agent;
  // tmux writes to stdout when it attaches, and a script may be reading that.
  if (window !== null && mode === 'terminal' && stdout !== 'stderr')
    await project.ui.lendTerminal(() => showWindow(window));
}

/** The agent ended well and nothing is known to be wrong, so another run would only cost money. */
async function onlyNeedsVerifying(context: StartContext): Promise<boolean> {
  const { project, worktree } = context;
  // The steps that a dry run has only listed would begin a new round, with a new agent.
  if (context.assumedStage !== undefined) return false;
  const [task, launch, plan, hasFailed] = await Promise.all([
    readTask(project.repo, worktree.branch),
    readLaunchRecord(agentFolder(project.repo, worktree)),
    readPlan(worktree.path),
    hasFailures(worktree.path),
  ]);
  if ((task?.reply ?? task?.question) !== undefined || hasFailed) return false;
  return launch?.ending?.succeeded === true && openTasks(plan).length === 0;
}
