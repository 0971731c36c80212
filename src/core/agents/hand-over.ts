// Handing a piece of work to a worktree's own agent, which knows the change, and waiting until it is done.
import { treeOfFiles } from '../../git/snapshots.ts';
import { listChangedPaths } from '../../git/trees.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { readRecord } from '../branches/index.ts';
import { withTurnCheckpoints } from '../checkpoints/index.ts';
import { refuseUntrustedGates } from '../gates/index.ts';
import type { Project } from '../project/index.ts';
import { durationMs } from '../settings/index.ts';
import { isAskingReason, readWorktreeFacts } from '../worktrees/index.ts';
import { checkFixerInstalled, runFixer } from './fixer.ts';
import { whereAgentRuns } from './launch/claim-launch.ts';
import { agentFolder, readLaunchRecord } from './launch/launch-record.ts';
import { runAgent } from './launch/launch.ts';
import { checkMessageText, sendToAgent } from './messages/send-to-agent.ts';
import { waitForAgents } from './status/agent-at-work.ts';
import { isAgentRunning, readAgentStatus, takesNoMessages, type AgentStatus } from './status/agent-status.ts';
import { UNTRUSTED_NOTICE } from './untrusted-text.ts';
import { agentFor, agentName, resolveAgent } from './choice/resolve-agent.ts';
import { conversationOf } from './launch/conversations.ts';
import { shellWord } from '../../system/text.ts';

interface BranchWorktree {
  path: string;
  branch: string;
}

export interface AgentAssignment {
  /** The command that asks, such as `wt update --fix`. It names the checkpoint. */
  command: string;
  /** What to do, in at most 50 kB. Text from outside belongs in `fenceUntrusted`. */
  prompt: string;
}

export interface HandedWork {
  /** `busy`: it has the work, and has not finished. `unavailable`: no agent can take it, and a warning has said so. */
  status: 'done' | 'busy' | 'unavailable';
  /** The trees of the files before and after, and the paths that differ. They tell what it changed, whatever it says. */
  before: string;
  after: string;
  files: string[];
  /** What it said last. Null if its run failed. */
  summary: string | null;
}

type AgentReply = Pick<HandedWork, 'status' | 'summary'>;

const FIXER_ROLE = 'You are the fixer for the branch that is checked out here.';

/**
 * An agent that is open gets a message. One that has exited is resumed headless, with its conversation. A worktree that
 * never had one gets a fixer. Nothing is staged or committed. Throws `usage_limit` if the account is at its limit.
 */
export function handToAgent(
  project: Project,
  worktree: BranchWorktree,
  assignment: AgentAssignment,
): Promise<HandedWork> {
  const prompt = `${UNTRUSTED_NOTICE}\n\n${assignment.prompt}`;
  return withChangedFiles(worktree, async () => {
    if (isAgentRunning(await readAgentStatus(project.repo, worktree)))
      return askRunningAgent(project, worktree, prompt);
    if (await hasConversation(project, worktree)) return askResumedAgent(project, worktree, prompt);
    if (!(await checkFixerInstalled(project, worktree))) return { status: 'unavailable', summary: null };
    return askFixer(project, worktree, assignment);
  });
}

/** `handToAgent` for a caller that knows the agent to be open, and words the whole message itself. */
export function handToRunningAgent(
  project: Project,
  worktree: BranchWorktree,
  message: string,
): Promise<HandedWork> {
  return withChangedFiles(worktree, () => askRunningAgent(project, worktree, message));
}

async function withChangedFiles(
  { path }: BranchWorktree,
  ask: () => Promise<AgentReply>,
): Promise<HandedWork> {
  const before = await treeOfFiles(path);
  const reply = await ask();
  const after = reply.status === 'done' ? await treeOfFiles(path) : before;
  return {
    ...reply,
    before,
    after,
    files: after === before ? [] : await listChangedPaths(path, before, after),
  };
}

async function askRunningAgent(
  project: Project,
  worktree: BranchWorktree,
  text: string,
): Promise<AgentReply> {
  const before = await readAgentStatus(project.repo, worktree);
  if (takesNoMessages(before)) {
    // A second agent would edit the same files.
    project.ui.warn(
      `${agentName(project, { worktree })} is open in ${worktree.branch}, and takes no messages.`,
      `Ask it yourself, or stop it and run the same command again: wt stop ${shellWord(worktree.branch)}`,
    );
    return { status: 'unavailable', summary: null };
  }
  const wasIdle = before?.state !== 'working';
  const { status } = await sendToAgent(project, worktree, text);
  // What a busy agent writes next is not only the answer to this message.
  if (!wasIdle || status === 'queued') return { status: 'busy', summary: null };
  const agent = await waitForTurnToEnd(project, worktree);
  if (isAgentRunning(agent) && agent.reason !== 'done') return { status: 'busy', summary: null };
  return { status: 'done', summary: agent?.lastMessage ?? null };
}

/** A person at the terminal can go and answer the agent's dialog. With nobody there, a dialog ends the wait. */
function waitForTurnToEnd(project: Project, worktree: BranchWorktree): Promise<AgentStatus | null> {
  const { ui, repo, settings } = project;
  const deadline = Date.now() + durationMs(settings.agent.headless.timeout);
  return ui.track("Wait for the agent's fix", async (progress) => {
    const watched = (await listWorktrees(repo)).filter(({ path }) => path === worktree.path);
    for (;;) {
      await waitForAgents(project, watched, { limitMs: deadline - Date.now() });
      const agent = await readAgentStatus(repo, worktree);
      const canBeAnswered = isAgentRunning(agent) && isAskingReason(agent.reason) && ui.interactive;
      if (!canBeAnswered || Date.now() >= deadline) return agent;
      progress(`it has asked you something ${whereAgentRuns(agent)}`);
    }
  });
}

async function hasConversation(project: Project, worktree: BranchWorktree): Promise<boolean> {
  const folder = agentFolder(project.repo, worktree);
  const launch = await readLaunchRecord(folder);
  if (launch === null) return false;
  const conversation = conversationOf(folder, launch, resolveAgent(project, { worktree }).name);
  if (conversation === undefined) return false;
  const agent = await agentFor(project, { worktree });
  return (await agent.isInstalled()) && agent.canResume(conversation);
}

async function askResumedAgent(
  project: Project,
  worktree: BranchWorktree,
  text: string,
): Promise<AgentReply> {
  // A headless agent may run the gates unasked.
  await refuseUntrustedGates(project);
  const prompt = checkMessageText(text);
  const facts = await readWorktreeFacts(project, worktree);
  try {
    await runAgent(project, facts, { mode: 'headless', prompt: () => Promise.resolve(prompt) });
  } catch (error) {
    // Someone has opened the agent since it was looked at.
    if (hasCode(error, 'agent_running')) return askRunningAgent(project, worktree, text);
    if (!hasCode(error, 'agent_failed')) throw error;
    project.ui.warn(messageOf(error));
    return { status: 'done', summary: null };
  }
  return { status: 'done', summary: (await readAgentStatus(project.repo, worktree))?.lastMessage ?? '' };
}

async function askFixer(
  project: Project,
  { path, branch }: BranchWorktree,
  { command, prompt }: AgentAssignment,
): Promise<AgentReply> {
  const worktree = { ...(await readWorktreeFacts(project, { path, branch })), branch };
  const foreign = (await readRecord(project.repo, worktree))?.untrusted === true;
  const { summary } = await withTurnCheckpoints(project.ui, { path, prompt: command }, () =>
    runFixer(project, { worktree, foreign, role: FIXER_ROLE, paragraphs: [prompt] }),
  );
  return { status: 'done', summary };
}
