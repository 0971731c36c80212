import {
  agentFor,
  closeRequest,
  correctionOf,
  isRequestOpen,
  readWorktreeAgent,
  storeRequestAnswer,
  wasAnswerTaken,
  type AgentRequest,
  type WorktreeAgent,
} from '../../core/agents/index.ts';
import type { AgentAskDecision } from '../../core/contracts/index.ts';
import type { Project } from '../../core/project/index.ts';
import { readAgentReport } from '../../core/worktrees/index.ts';
import { waitBriefly } from '../../system/end-processes.ts';
import { failed } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { findRequest, requestAnsweredError } from './choose-request.ts';
import type { SendOutcome } from './result.ts';

/** Hands the decision to the hook that waits for it, and returns once that has passed it on. */
export async function giveAnswer(
  project: Project,
  agent: WorktreeAgent,
  request: AgentRequest,
  decision: AgentAskDecision,
): Promise<SendOutcome> {
  const { folder, worktree, name } = agent;
  const { id } = request;
  // The dialog may have been answered in the agent's window while a person was reading it here.
  findRequest((await readWorktreeAgent(project, worktree)) ?? agent, id);
  if ((await hasLeftDialog(project, agent)) || !storeRequestAnswer(folder, id, decision))
    throw requestAnsweredError(agent, id);
  const hasClosed = await waitBriefly(() => !isRequestOpen(folder, id));
  // A hook that is stuck must not pass the answer on later, when the person has been told that it failed.
  if (!hasClosed) closeRequest(folder, id);
  if (!wasAnswerTaken(folder, id)) {
    if (hasClosed) throw requestAnsweredError(agent, id);
    throw failed('answer_not_taken', `The agent of ${name} did not take the answer.`, {
      hint: `If it still asks, answer in its own window: wt status ${shellWord(name)}`,
    });
  }
  const answers = Object.values((decision.allow && decision.answers) || {});
  const verdict = !decision.allow ? 'denied' : answers.length > 0 ? 'answered' : 'allowed';
  const answered = { ...request, decision: verdict, answers } as const;
  return {
    branch: worktree.branch,
    path: worktree.path,
    status: 'delivered',
    waitsFor: null,
    messageId: null,
    answered,
  };
}

/** No hook reports a Yes in the agent's window, and its report shows one only at the supervisor's next look. */
async function hasLeftDialog(project: Project, { folder, worktree }: WorktreeAgent): Promise<boolean> {
  const { observer } = await agentFor(project, { worktree });
  const report = readAgentReport(folder);
  const activity = report && observer?.activity(report.process.pid, report.conversation);
  return activity ? correctionOf(report, activity) !== null : false;
}
