import { failed, refused } from '../../../system/errors.ts';
import { identifyProcess } from '../../../system/liveness.ts';
import { listProcesses } from '../../../system/process-table.ts';
import { pausesWithin, poll } from '../../../system/retry.ts';
import type { Project } from '../../project/index.ts';
import { isAgentRunning, readAgentStatus } from '../status/agent-status.ts';
import { endAgent } from './end-agent.ts';
import { findAgentProcesses, type AgentProcesses } from './find-processes.ts';
import {
  agentFolder,
  amendLaunchRecord,
  readLaunchRecord,
  type WorktreeKey,
} from '../launch/launch-record.ts';

/** How long an agent that is just starting gets to appear, or to see that it was stopped. */
const STARTING_MS = 20_000;

/** Ends a worktree's agent on purpose and closes its windows. False if it was not running. */
export async function stopAgent({ repo }: Pick<Project, 'repo'>, worktree: WorktreeKey): Promise<boolean> {
  const folder = agentFolder(repo, worktree);
  const launch = await readLaunchRecord(folder);
  const find = async (): Promise<AgentProcesses> => findAgentProcesses(repo, worktree, await listProcesses());
  const isRunning = async (): Promise<boolean> => isAgentRunning(await readAgentStatus(repo, worktree));
  const [first, wasRunning] = [await find(), await isRunning()];
  if (first.isCaller) throw refused('own_agent', 'An agent cannot stop itself.');

  const mark = { stopped: true, endedBy: identifyProcess(process.pid) } as const;
  if (launch !== null) await amendLaunchRecord(folder, launch.launchId, () => mark);
  const found = await poll(
    async (previous?: AgentProcesses | null) => {
      const seen = previous === undefined ? first : await find();
      return seen.agent !== null || !(await isRunning()) ? seen : null;
    },
    (seen) => seen !== null,
    pausesWithin(STARTING_MS, 50, 500),
  );
  await endAgent(repo, worktree, found ?? first, mark);
  if (found !== null || !(await isRunning())) return wasRunning || first.agent !== null;
  throw failed(
    'in_use',
    `The agent of ${worktree.branch ?? worktree.path} could not be found, so it still runs.`,
    {
      hint: 'See where it runs: wt status',
    },
  );
}
