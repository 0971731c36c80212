// The agent behind `commit --fix` and `finish --fix`. It edits files, and wtx checks the result.
import * as z from 'zod';
import { treeOfFiles } from '../../git/snapshots.ts';
import { hasCode } from '../../system/errors.ts';
import type { Agent, AgentAnswer, AgentQuestion } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { worktreeVariables, type WorktreeFacts } from '../worktrees/index.ts';
import { describeAllowedChecks, findAllowedChecks } from './allowed-checks.ts';
import type { WorktreeKey } from './launch/launch-record.ts';
import { costBeforeLimit } from './limits/usage-limit.ts';
import { applySandboxSetting, SANDBOX_NOTICE, sandboxFor } from './sandbox/sandbox.ts';
import { addAgentCost } from './task.ts';
import { UNTRUSTED_NOTICE } from './untrusted-text.ts';
import { agentFor, agentName, resolveAgent } from './choice/resolve-agent.ts';
import { isAgentThere } from './choice/require-agent.ts';

export const FIX_CHECKS_PROMPT =
  'Checks fail on this branch, with the output below. Find the cause in the code and fix it with the smallest ' +
  'change. Never weaken, skip or delete a check or a test to make it pass. wtx runs the checks again afterwards.';
const LEAVE_NOTHING =
  'Every file that you leave changed is committed, so remove what a command leaves behind.';

const answer = z.object({ summary: z.string().describe('What you changed and why, in one sentence.') });
type FixerAnswer = z.infer<typeof answer>;

export interface FixerTask {
  worktree: WorktreeFacts & { branch: string };
  /** Someone else wrote the code there. */
  foreign: boolean;
  /** The folder is a copy without dependencies, where no check could run. */
  isBareCopy?: boolean;
  /** The first paragraph of the prompt. */
  role: string;
  paragraphs: readonly string[];
}

export interface FixerRun {
  /** The trees of the files before and after. They tell what it changed, whatever it says. */
  before: string;
  after: string;
  /** Null if the run failed, or a usage limit cut it short. */
  summary: string | null;
  costUsd: number;
}

/**
 * If the default agent is missing, a warning says how to install it. One that was chosen and is missing throws, as
 * does one that lacks a sandbox that it needs.
 */
export async function checkFixerInstalled(project: Project, worktree?: WorktreeKey | null): Promise<boolean> {
  const use = { role: 'fixer', worktree, onlyEdits: true } as const;
  if (await isAgentThere(project, use)) {
    await applySandboxSetting(project, use);
    return true;
  }
  const { installHint } = await agentFor(project, use);
  project.ui.warn(`--fix needs ${agentName(project, use)}, which is not installed.`, installHint);
  return false;
}

export async function runFixer(
  project: Project,
  { worktree, foreign, isBareCopy, role, paragraphs }: FixerTask,
): Promise<FixerRun> {
  const use = { role: 'fixer', worktree, onlyEdits: !foreign } as const;
  const agent = await agentFor(project, use);
  const { path: cwd, branch } = worktree;
  const before = await treeOfFiles(cwd);
  const checks = isBareCopy ? null : await findAllowedChecks(project, { path: cwd, foreign });
  const allowed = checks && describeAllowedChecks(checks);
  const sandbox = await sandboxFor(project, use, { cwd, foreign });
  const running =
    allowed === null
      ? ['You cannot run commands.']
      : [allowed, LEAVE_NOTHING, ...(sandbox ? [SANDBOX_NOTICE] : [])];
  const prompt = [role, UNTRUSTED_NOTICE, ...running, ...paragraphs].join('\n\n');
  const env = worktreeVariables(project.repo, worktree);
  const question: AgentQuestion<FixerAnswer> = {
    role: 'fixer',
    cwd,
    access: 'edit',
    sandbox,
    prompt,
    answer,
    foreign,
    env,
    commands: checks?.commands,
  };
  const ask = (): Promise<AgentAnswer<FixerAnswer>> =>
    resolveAgent(project, use).abilities.answers
      ? agent.ask(question)
      : askByRunning(project, agent, question);
  try {
    const reply = await project.ui.track('fixer', ask, ({ ok }) => !ok);
    await addAgentCost(project.repo, branch, reply.costUsd, reply.tokens);
    if (!reply.ok) project.ui.warn(`The fixer failed, because ${reply.reason}`);
    const summary = reply.ok ? reply.value.summary : null;
    return { before, after: await treeOfFiles(cwd), summary, costUsd: reply.costUsd };
  } catch (error) {
    if (!hasCode(error, 'usage_limit')) throw error;
    const [costUsd, after] = [costBeforeLimit(error), await treeOfFiles(cwd)];
    await addAgentCost(project.repo, branch, costUsd);
    if (after === before) throw error;
    // Edits left lying would pass for the person's own, and `finish` would refuse to resume. The next question pauses.
    project.ui.warn('A usage limit interrupted the fixer, so its edits are checked as they are.');
    return { before, after, summary: null, costUsd };
  }
}

/** For an agent that gives no validated answers. The files tell what it did, so its exit code is answer enough. */
async function askByRunning(
  { settings }: Project,
  agent: Agent,
  { cwd, prompt, env = {}, commands = [], sandbox }: AgentQuestion<FixerAnswer>,
): Promise<AgentAnswer<FixerAnswer>> {
  const limits = { timeLimit: settings.agent.timeout, costLimitUsd: settings.agent.headless.max_cost };
  const options = { ...limits, commands, sandbox, onEvent: () => undefined };
  const { failure, costUsd, lastMessage = '' } = await agent.runHeadless({ cwd, env, prompt }, options);
  return failure === null
    ? { ok: true, value: { summary: lastMessage }, costUsd }
    : { ok: false, reason: failure, costUsd };
}
