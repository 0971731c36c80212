import {
  refuseUnlessHeadless,
  resolveAgent,
  applySandboxSetting,
  usesTmuxByDefault,
  type AgentMode,
  type HeadlessLimits,
} from '../../core/agents/index.ts';
import { detectForge, shippingFor } from '../../core/forge/index.ts';
import { refuseUntrustedGates } from '../../core/gates/index.ts';
import type { Project } from '../../core/project/index.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { findProgram } from '../../system/find-program.ts';
import type { OthersWorkAnswer } from './others-work.ts';
import type { PersonReply } from './replies.ts';
import { agentUseOf, checkAgents, checkPlanner, type TicketToStart } from './check-agents.ts';

export interface StartOptions extends HeadlessLimits {
  /** False: no agent runs, not even the planner. */
  launch?: boolean;
  /** The name of the agent that the ticket's worktree gets, and keeps. */
  agent?: string;
  /** `only` stops before approval. */
  plan?: 'only' | 'skip';
  /** What to change in a plan that awaits approval. */
  revise?: string;
  /** Answers the agent's question, revises the waiting plan or asks for rework, whichever is due. */
  reply?: PersonReply;
  /** The text of the plan that a person has approved elsewhere. Any other plan is left waiting. */
  approvedPlan?: string;
  /** By default as `agent.mode` says, or headless where there is no terminal. */
  mode?: AgentMode;
  /** Ignores `agent.mode: tmux`. */
  noTmux?: boolean;
  /** Moves the current worktree's uncommitted work into the ticket's. */
  withChanges?: boolean;
  chain?: boolean;
  /** In a chain, each ticket's branch starts from the one before. */
  stack?: boolean;
  /** What to do if someone else is working on the ticket. By default wtx asks. */
  othersWork?: OthersWorkAnswer;
  /** The label of one of the team's `routing_options`. */
  route?: string;
  /** The team that a new ticket goes to. */
  team?: string;
  /** The ticket's branch, new or existing, in place of the one that wtx would choose. */
  branch?: string;
  /** What a new branch starts from. */
  base?: string;
  /** `stderr` keeps stdout for wtx's own result. */
  stdout?: 'stdout' | 'stderr';
}

/** The options with the defaults that depend on the surroundings filled in. */
export type ResolvedStartOptions = StartOptions &
  Required<Pick<StartOptions, 'launch' | 'mode'>> & {
    /** False: no agent that could plan is installed. */
    hasPlanner?: boolean;
  };

/** Decides how the agents will run, and refuses now whatever would stop them half-way. */
export async function resolveLaunchOptions(
  tickets: readonly [TicketToStart, ...TicketToStart[]],
  options: StartOptions,
): Promise<ResolvedStartOptions> {
  const [first, ...others] = tickets;
  const projects = [first.project, ...others.map(({ project }) => project)] as const;
  const launch = await checkAgents(tickets, options);
  const implementsNow = launch && options.plan !== 'only';
  const mode = options.mode ?? (await defaultMode(projects, options, implementsNow));
  const hasPlanner = launch && (await checkPlanner(tickets, { ...options, mode }));
  if (!implementsNow) return { ...options, mode, launch, hasPlanner };

  if (mode !== 'headless' && (options.timeLimit ?? options.costLimitUsd) !== undefined) {
    throw badUsage('bad_usage', '--timeout and --max-cost can limit only a headless agent.', {
      hint: 'Leave them out, or run the same command with --headless',
    });
  }
  if (mode === 'headless')
    for (const ticket of tickets)
      refuseUnlessHeadless(resolveAgent(ticket.project, agentUseOf(ticket, options)));
  if (mode === 'tmux' && (await findProgram('tmux')) === null) {
    throw failed('program_missing', 'The agent needs tmux for its window, and tmux is not installed.', {
      hint: 'Install it, or run the same command with --headless or --no-launch',
    });
  }
  if (mode === 'headless' || options.chain)
    for (const project of projects) await refuseUntrustedGates(project);
  if (mode === 'headless')
    for (const ticket of tickets) await applySandboxSetting(ticket.project, agentUseOf(ticket, options));
  if (options.chain) for (const project of projects) await checkCanShip(project);
  return { ...options, mode, launch, hasPlanner };
}

async function defaultMode(
  [first, ...others]: readonly [Project, ...Project[]],
  { chain, noTmux }: StartOptions,
  implementsNow: boolean,
): Promise<AgentMode> {
  // With no terminal the agent would run unattended anyway, but with no limits and no log.
  if (!first.ui.interactive) return 'headless';
  // A chain waits for each agent in order to commit its work.
  if (chain) return 'terminal';
  if (others.length === 0)
    return implementsNow && !noTmux && (await usesTmuxByDefault(first)) ? 'tmux' : 'terminal';
  if (!noTmux || !implementsNow) return 'tmux';
  throw badUsage('bad_usage', 'Several agents cannot share one terminal.', {
    hint: 'Leave out --no-tmux, or add --headless or --chain',
  });
}

/** A missing remote or token is better found out before an agent has been paid. */
async function checkCanShip(project: Project): Promise<void> {
  const opensPullRequests =
    shippingFor(project, null).method === 'pr' && project.settings.workflow.ship.open_pr === 'commit';
  if (opensPullRequests && detectForge(project) !== null && !project.dryRun)
    await project.services.forge(project);
}
