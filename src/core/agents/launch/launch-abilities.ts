// What the agent of one launch lacks. It is found out once, said to the person, and kept in the launch's record.
import { sleep } from '../../../system/interruption.ts';
import { readRecord } from '../../branches/index.ts';
import { AGENT_ABILITIES, type AgentAbility } from '../../contracts/index.ts';
import type { Project } from '../../project/index.ts';
import {
  listLackingAbilities,
  refuseUnconfinedOnForeignCode,
  refuseUnlessHeadless,
} from '../choice/lacking-abilities.ts';
import { agentFor, resolveAgent } from '../choice/resolve-agent.ts';
import { readWorktreeTask, stageOf } from '../task.ts';
import type { AgentMode, WorktreeKey } from './launch-record.ts';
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
  { mode, agent }: { mode: AgentMode; agent?: string },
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
  const { ui } = project;
  const warn = async (): Promise<void> => {
    if (inactive) warnOnce(ui, inactive.reason, inactive.hint);
    if (missesGuard)
      warnOnce(ui, `${displayName} has no commit guard, so nothing stops it from committing or pushing.`);
    if (mode === 'headless' && !abilities.cost)
      warnOnce(ui, `${displayName} reports no cost, so only the time limit holds.`);
    if (inactive?.isAskedAtLaunch && mode === 'terminal' && ui.interactive) await sleep(READING_MS);
  };
  return { agentName: name, lacks: AGENT_ABILITIES.filter((ability) => lacking.includes(ability)), warn };
}

/** Work on a ticket waits for a person to try it, unless the settings say otherwise. */
export async function needsCommitGuard({ repo, settings }: Project, worktree: WorktreeKey): Promise<boolean> {
  return (
    settings.workflow.user_testing === 'required' && stageOf(await readWorktreeTask(repo, worktree)) !== null
  );
}
