// Verifies the work while the agent waits at the end of a turn, and decides whether the failures go back to it.
import {
  agentFolder,
  FAILURES_FILE,
  fenceUntrusted,
  hasFailures,
  UNTRUSTED_NOTICE,
  worktreeOfLaunch,
} from '../../core/agents/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  AGENT_FOLDER_VARIABLE,
  AGENT_LAUNCH_VARIABLE,
  MOST_SENT_BACK,
  readAgentGates,
  recordGatesState,
  shortenMiddle,
} from '../../core/worktrees/index.ts';
import { hasCode, unlessCode } from '../../system/errors.ts';
import { interruptWhenParentExits } from '../../system/interruption.ts';
import type { TaskContext } from './context.ts';
import { checkWorkIsComplete, isStillOpen, MOST_KEPT_LINES, verifyWork } from './verify-work.ts';

export interface TurnVerdict {
  /** Keeps the turn going. */
  forAgent: string | null;
  forPerson: string | null;
}

/** An agent may cut what a hook prints at 10,000 characters. */
const LONGEST_QUOTE = 8000;
const SAY_NOTHING: TurnVerdict = { forAgent: null, forPerson: null };
const FIX_PROMPT =
  'Fix each cause with the smallest change, and never weaken, skip or delete a check or a test. When you end your ' +
  'turn, wtx runs the gates again, and keeps only your last closing message, so give it again in full. If you ' +
  'cannot fix it, or need an answer first, say so and call no tool.';

export async function verifyTurn(project: Project, launchId: string): Promise<TurnVerdict> {
  // Esc ends the hook, and the gates must not run on behind the person's back.
  interruptWhenParentExits();
  // A gate is not the agent, and gets the same variables as under `wt commit`.
  for (const name of [AGENT_FOLDER_VARIABLE, AGENT_LAUNCH_VARIABLE])
    Reflect.deleteProperty(process.env, name);
  const { branch, ticket, ...facts } = await worktreeOfLaunch(project, launchId);
  if (branch === null || ticket === null) return SAY_NOTHING;
  const context = { project, worktree: { ...facts, branch, ticket } };
  if (!(await isReadyForGates(context))) return SAY_NOTHING;
  try {
    await verifyWork(context, { isUnattended: true, failsAs: 'running' });
  } catch (error) {
    if (hasCode(error, 'gate_failed')) return sendBackOrGiveUp(context);
    throw error;
  }
  const hasGates = project.settings.workflow.quality_gates.flat().length > 0;
  return { forAgent: null, forPerson: hasGates ? 'wtx: the quality gates passed.' : null };
}

/** Committed work is verified only after a failed `commit`. */
async function isReadyForGates(context: TaskContext): Promise<boolean> {
  if (!(await isStillOpen(context))) return hasFailures(context.worktree.path);
  return (await unlessCode(checkWorkIsComplete(context), 'tasks_open', 'no_changes')) !== null;
}

async function sendBackOrGiveUp({ project, worktree }: TaskContext): Promise<TurnVerdict> {
  const folder = agentFolder(project.repo, worktree);
  const gates = readAgentGates(folder);
  if (gates.sentBack >= MOST_SENT_BACK) {
    recordGatesState(folder, { ...gates, state: 'failed' });
    const forPerson = `wtx: the quality gates still fail after ${MOST_SENT_BACK} tries, so it is your turn.`;
    return { forAgent: null, forPerson };
  }
  const sentBack = gates.sentBack + 1;
  const printed = [gates.problem, ...gates.output].join('\n');
  const excerpt = shortenMiddle(printed, LONGEST_QUOTE);
  const isCut = excerpt !== printed || gates.output.length >= MOST_KEPT_LINES;
  const rest = isCut && (await hasFailures(worktree.path)) ? `There is more in ${FAILURES_FILE}.` : null;
  recordGatesState(folder, { ...gates, state: 'fixing', sentBack });
  const opening = `The quality gates failed. This is try ${sentBack} of ${MOST_SENT_BACK} to fix them.`;
  const paragraphs = [opening, UNTRUSTED_NOTICE, fenceUntrusted('failures', excerpt), rest, FIX_PROMPT];
  return { forAgent: paragraphs.filter(Boolean).join('\n\n'), forPerson: null };
}
