import type { Worktree } from '../../../git/worktrees.ts';
import { pausesWithin, poll } from '../../../system/retry.ts';
import type { Project } from '../../project/index.ts';
import { isAskingReason } from '../../worktrees/index.ts';
import { readWorktreeAgent, type WorktreeAgent } from '../choose-agents.ts';
import { isWorkBeingVerified } from '../launch/claim-launch.ts';
import { listWaitingMessages } from '../messages/mailbox.ts';

/** An idle agent that leaves a message unread for longer is stuck, or has its hooks turned off. */
const ABOUT_TO_READ_MS = 20_000;

/** Also true for an agent that is about to read a message, so that a wait right after `send` waits, and for one whose work is being checked. */
export function isAgentAtWork({ folder, launch, status }: WorktreeAgent): boolean {
  if (status.state !== 'waiting') return status.state === 'working' || isWorkBeingVerified(launch);
  if (isAskingReason(status.reason)) return false;
  const isRecent = (time: string): boolean => Date.now() - Date.parse(time) < ABOUT_TO_READ_MS;
  return listWaitingMessages(folder).some(({ sentAt }) => isRecent(sentAt) || isRecent(status.since));
}

/** Returns the agents once `every` one, or `some`, has stopped working, or when the time is up. A removed one is left out. */
export async function waitForAgents(
  project: Pick<Project, 'repo'>,
  worktrees: readonly Worktree[],
  { until = 'every', limitMs = Infinity }: { until?: 'every' | 'some'; limitMs?: number } = {},
): Promise<{ resting: WorktreeAgent[]; working: WorktreeAgent[]; isOver: boolean }> {
  const look = async (): ReturnType<typeof waitForAgents> => {
    const found = await Promise.all(worktrees.map((worktree) => readWorktreeAgent(project, worktree)));
    const agents = found.filter((agent) => agent !== null);
    const working = agents.filter(isAgentAtWork);
    const isOver = working.length === 0 || (until === 'some' && working.length < worktrees.length);
    return { resting: agents.filter((agent) => !working.includes(agent)), working, isOver };
  };
  // An agent's state and its mailbox change one after the other, so only a second look makes sure.
  let wasOver = false;
  const isSure = ({ isOver }: { isOver: boolean }): boolean => {
    const isTwice = wasOver && isOver;
    wasOver = isOver;
    return isTwice;
  };
  return poll(look, isSure, pausesWithin(limitMs, 100, 200));
}
