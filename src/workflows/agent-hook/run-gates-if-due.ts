// Decides whether the end of a turn calls for the gates. They need the settings, so a full wtx runs them.
import { openTasks, readPlan } from '../../core/agents/index.ts';
import { peekRecord } from '../../core/branches/index.ts';
import { findLatestCheckpoint, readCurrentTurn } from '../../core/checkpoints/index.ts';
import type { AgentHookAnswer } from '../../core/contracts/index.ts';
import {
  currentGatesState,
  readAgentGates,
  recordGatesState,
  type AgentGatesRecord,
} from '../../core/worktrees/index.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import { interrupted, messageOf } from '../../system/errors.ts';
import { selfCommand } from '../../system/installation.ts';
import { fieldOf, textField, tryJson } from '../../system/plain-json.ts';
import { run } from '../../system/process.ts';
import type { HookedAgent } from './reaction.ts';

export async function runGatesIfDue(agent: HookedAgent): Promise<AgentHookAnswer | null> {
  const { folder, worktreePath } = agent;
  const gates = readAgentGates(folder);
  // Nothing is run unasked in someone else's code.
  if (gates.isAskedByWtx || fieldOf(peekRecord(folder), 'untrusted') === true) return null;
  if (openTasks(await readPlan(worktreePath)).length > 0) return null;
  if (currentGatesState(gates) !== 'fixing')
    return hasUncheckedWork(worktreePath, gates) ? askFullWtx(agent) : null;
  // A command can fix a gate without changing a file, as by installing a package.
  if ((readCurrentTurn(worktreePath)?.activeAt ?? Infinity) > Date.parse(gates.at)) return askFullWtx(agent);
  // The agent has answered the failures with words alone, so sending them again would change nothing.
  recordGatesState(folder, { ...gates, state: 'failed' });
  return { warning: 'wtx: the quality gates still fail, and the agent has not tried to fix them.' };
}

/** A checkpoint of a turn holds only what the agent itself changed. A turn that a limit cut off counts towards the next. */
function hasUncheckedWork(worktreePath: string, gates: AgentGatesRecord): boolean {
  const turn = findLatestCheckpoint(gitDirOf(worktreePath), ({ kind }) => kind === 'turn');
  return turn !== null && turn.at > gates.at && (turn.at > gates.askedAt || turn.outcome === 'failed');
}

async function askFullWtx({ folder, launchId, worktreePath }: HookedAgent): Promise<AgentHookAnswer> {
  const [node, wtx] = selfCommand;
  try {
    const args = [wtx, '__gates', launchId, '--json'];
    const { exitCode, stdout } = await run(node, args, { cwd: process.env.WT_MAIN ?? worktreePath });
    const result = tryJson(stdout);
    const failure = textField(fieldOf(result, 'error'), 'message') ?? `wtx ended with exit code ${exitCode}.`;
    if (exitCode !== 0) throw new Error(failure);
    return {
      keepGoing: textField(result, 'forAgent') ?? undefined,
      warning: textField(result, 'forPerson') ?? undefined,
    };
  } catch (error) {
    const problem = messageOf(error);
    // Esc ends the gates, and is no trouble that the person needs to hear of.
    if (problem === interrupted().message) return { needsNobody: true };
    recordGatesState(folder, { state: 'not_run', problem });
    return { warning: `wtx could not run the quality gates. ${problem}` };
  }
}
