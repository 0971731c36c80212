// What the agent of one launch lacks. It is found out at the start, said to the person, and kept in the launch's record.
import { sleep } from '../../../system/interruption.ts';
import { formatCost } from '../../../system/text.ts';
import { readRecord } from '../../branches/index.ts';
import { AGENT_ABILITIES, type Agent, type AgentAbility } from '../../contracts/index.ts';
import type { Project } from '../../project/index.ts';
import {
  listLackingAbilities,
  refuseUnconfinedOnForeignCode,
  refuseUnlessHeadless,
} from '../choice/lacking-abilities.ts';
import { agentFor, resolveAgent } from '../choice/resolve-agent.ts';
import { readWorktreeTask, stageOf } from '../task.ts';
import {
  agentFolder,
  amendLaunchRecord,
  readLaunchRecord,
  type AgentMode,
  type WorktreeKey,
} from './launch-record.ts';
import { warnOnce } from '../../ui/index.ts';

/** The agent's question covers the whole screen, so the person gets this long to read what to answer. */
const READING_MS = 4000;

export interface LaunchedAgent {
  agentName: string;
  lacks: AgentAbility[];
  /** Tells the person what they might otherwise count on. */
  warn: () => Promise<void>;
}

/** Throws `agent_unable` for a launch that the agent is not fit for. */
export async function inspectAgentToLaunch(
  project: Project,
  worktree: WorktreeKey,
  { mode, agent, costLimitUsd }: { mode: AgentMode; agent?: string; costLimitUsd?: number },
): Promise<LaunchedAgent> {
  const definition = resolveAgent(project, { worktree, agent });
  const { name, displayName, abilities } = definition;
  if (mode === 'headless') refuseUnlessHeadless(definition);
  if (!abilities.readOnly && (await readRecord(project.repo, worktree))?.untrusted)
    refuseUnconfinedOnForeignCode(definition);
  const connected = await agentFor(project, { worktree, agent });
  const inactive = await connected.findInactiveAbilities?.(worktree.path);
  const lacking = [...listLackingAbilities(definition), ...(inactive?.abilities ?? [])];
  const missesGuard = !abilities.commitGuard && (await needsCommitGuard(project, worktree));
  const last = await readLaunchRecord(agentFolder(project.repo, worktree));
  // That a setting does not hold is said once in a worktree, and that a flag does not is said every time.
  const isCostLimitNews = costLimitUsd !== undefined || last?.agentName !== name || last.mode !== mode;
  const costLimit = formatCost(costLimitUsd ?? project.settings.agent.headless.max_cost);
  const { ui } = project;
  const warn = async (): Promise<void> => {
    if (inactive) warnOnce(ui, inactive.reason, inactive.hint);
    if (missesGuard)
      warnOnce(ui, `${displayName} has no commit guard, so nothing stops it from committing or pushing.`);
    if (mode === 'headless' && !abilities.cost && isCostLimitNews)
      warnOnce(
        ui,
        `${displayName} reports no cost, so wtx cannot stop it at ${costLimit}, and only the time limit holds.`,
      );
    if (inactive?.isAskedAtLaunch && mode === 'terminal' && ui.interactive) await sleep(READING_MS);
  };
  return { agentName: name, lacks: AGENT_ABILITIES.filter((ability) => lacking.includes(ability)), warn };
}

/** For an agent whose hooks have begun to report. The person may have trusted them since the launch, or only some of them. */
export async function recordAbilitiesGained(
  project: Project,
  { worktree, launchId, agent }: { worktree: WorktreeKey; launchId: string; agent: Agent },
): Promise<void> {
  const folder = agentFolder(project.repo, worktree);
  const lacks = listLackingAbilities(resolveAgent(project, { worktree }));
  const recorded = (await readLaunchRecord(folder))?.lacks ?? [];
  if (recorded.length <= lacks.length || (await agent.findInactiveAbilities?.(worktree.path))) return;
  await amendLaunchRecord(folder, launchId, () => ({ lacks }));
}

/** Work on a ticket waits for a person to try it, unless the settings say otherwise. */
export async function needsCommitGuard({ repo, settings }: Project, worktree: WorktreeKey): Promise<boolean> {
  return (
    settings.workflow.user_testing === 'required' && stageOf(await readWorktreeTask(repo, worktree)) !== null
  );
}
