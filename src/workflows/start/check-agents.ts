// Whether the agents that a `start` needs are known, installed and able. It is asked before a ticket or worktree is made.
import {
  agentName,
  checkAgentInstalled,
  isAgentThere,
  readStage,
  requireAgent,
  resolveAgent,
  type AgentUse,
} from '../../core/agents/index.ts';
import type { Project } from '../../core/project/index.ts';
import { hasCode, withHint, WtxError } from '../../system/errors.ts';
import type { StartOptions } from './launch-options.ts';
import { AGENT_ROLES } from '../../core/settings/index.ts';

/** A ticket that is about to be started. One that has still to be created has no branch. */
export interface TicketToStart {
  project: Project;
  branch?: string;
}

export function agentUseOf({ branch }: TicketToStart, { agent }: StartOptions): AgentUse {
  return { agent, worktree: branch === undefined ? null : { branch, path: '' } };
}

/**
 * Returns whether agents will run. A plain `start` does the rest if the default agent is not installed. One that asks
 * for an agent's result cannot.
 */
export async function checkAgents(
  tickets: readonly TicketToStart[],
  options: StartOptions,
): Promise<boolean> {
  const { launch, agent, mode, plan, chain, revise, reply } = options;
  const needsResult = mode === 'headless' || plan === 'only' || chain || (revise ?? reply) !== undefined;
  for (const [project, use] of distinctUses(tickets, options)) {
    if (launch === false && agent === undefined) continue;
    // A mistake in the reviewer's setting is better found now than once the work is done.
    for (const role of AGENT_ROLES) resolveAgent(project, { ...use, role, onlyEdits: role === 'fixer' });
    if (chain) await isAgentThere(project, { ...use, role: 'reviewer' });
    if (plan === 'only' && agent === undefined) await requireAgent(project, { ...use, role: 'planner' });
    else if (needsResult || agent !== undefined) await requireAgent(project, use);
    else if (!(await checkAgentInstalled(project, use))) return false;
  }
  return launch !== false;
}

/**
 * Returns false if the implementer cannot plan and the default agent, which would, is not installed. A person who is
 * there to watch then continues without a plan. Unattended work does so only if that was asked for.
 */
export async function checkPlanner(
  tickets: readonly TicketToStart[],
  options: StartOptions,
): Promise<boolean> {
  const { plan, mode, chain, revise } = options;
  if (plan === 'skip') return true;
  const unplanned = [];
  for (const ticket of tickets) if (revise !== undefined || (await needsPlan(ticket))) unplanned.push(ticket);
  for (const [project, own] of distinctUses(unplanned, options)) {
    const use = { ...own, role: 'planner' } as const;
    const isCheckedAlready = resolveAgent(project, use).name === resolveAgent(project, own).name;
    if (isCheckedAlready || (await isAgentThere(project, use))) continue;
    const why = `${agentName(project, own)} cannot be held to read-only, so ${agentName(project, use)} would plan`;
    if (mode !== 'headless' && plan !== 'only' && !chain && revise === undefined) {
      project.ui.note(`${why}, and that is not installed. The work starts without a plan.`);
      return false;
    }
    await requireAgent(project, use).catch((error: unknown) => {
      if (!(error instanceof WtxError) || !hasCode(error, 'agent_missing')) throw error;
      throw withHint(error, `${why}. Install it, set agent.roles.planner, or add --no-plan`);
    });
  }
  return true;
}

async function needsPlan({ project, branch }: TicketToStart): Promise<boolean> {
  const stage = branch === undefined ? null : await readStage(project.repo, branch);
  return stage === null || stage === 'planning' || stage === 'finished';
}

/** Asking for a version starts a process, so tickets that have the same agents are checked once. */
function distinctUses(tickets: readonly TicketToStart[], options: StartOptions): [Project, AgentUse][] {
  const entries = tickets.map((ticket): [string, [Project, AgentUse]] => {
    const [{ project }, use] = [ticket, agentUseOf(ticket, options)];
    const name = options.launch === false ? '' : resolveAgent(project, use).name;
    return [`${project.repo.commonDir} ${name}`, [project, use]];
  });
  return [...new Map(entries).values()];
}
