// This runs before every prompt of a shell, so it starts no process and stays free of zod and the settings.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { locateFromFiles } from '../../../git/names/from-files.ts';
import { unlessUnreadable } from '../../../system/lenient-reads.ts';
import { fieldOf, textField } from '../../../system/plain-json.ts';
import { listBranchDataFolders, peekRecord, peekStage, type Stage } from '../../branches/index.ts';
import { branchDataPath, PLAN_FILE } from '../../storage/index.ts';
import {
  findAgentFolder,
  isBlockedReason,
  LAUNCH_RECORD_FILE,
  peekAgentPresence,
  type AgentPresence,
  type AgentReason,
  type AgentState,
} from '../../worktrees/index.ts';
import { parsePlan, planProgress, type PlanProgress } from '../plan.ts';

/** Where the work in a directory stands, as far as a few small files tell. */
export interface BriefStatus {
  ticket: string | null;
  branch: string | null;
  stage: Stage | null;
  tasks: PlanProgress | null;
  agent: AgentState | null;
  /** Why that agent is not working. */
  reason: AgentReason | null;
  /** How many agents in the repository's other worktrees wait for a person. */
  othersWaiting: number;
  /** How many of those have stopped short of the end of their turn. */
  othersBlocked: number;
}

/** Empty outside a worktree. It never throws: a file that cannot be read is left out. */
export function readBriefStatus(directory: string): BriefStatus {
  const found = locateBranchData(directory);
  if (found === null)
    return {
      ticket: null,
      branch: null,
      stage: null,
      tasks: null,
      agent: null,
      reason: null,
      othersWaiting: 0,
      othersBlocked: 0,
    };
  const { place, folder: own } = found;
  const folders = unlessUnreadable(() => listBranchDataFolders(place)) ?? [];
  const record = own && peekRecord(own);
  const plan = unlessUnreadable(() => parsePlan(readFileSync(join(place.path, PLAN_FILE), 'utf8')));
  const agent = own ? peekAgentPresence(own) : null;
  const waiting = folders.flatMap((folder) => (folder === own ? [] : waitingAgentIn(folder)));
  return {
    ticket: textField(record, 'ticket'),
    branch: place.branch,
    stage: own ? peekStage(own) : null,
    tasks: plan?.tasks.length ? planProgress(plan) : null,
    agent: agent?.state ?? null,
    reason: agent?.reason ?? null,
    othersWaiting: waiting.length,
    othersBlocked: waiting.filter(({ reason }) => isBlockedReason(reason)).length,
  };
}

/** The worktree that a directory is in, and its branch's data folder, which need not exist. Null outside a worktree. */
export function locateBranchData(
  directory: string,
): { place: NonNullable<ReturnType<typeof locateFromFiles>>; folder: string | undefined } | null {
  const place = unlessUnreadable(() => locateFromFiles(directory));
  if (place === null) return null;
  // With no branch to go by, the record names the folder.
  const named =
    place.branch === null
      ? unlessUnreadable(() => listBranchDataFolders(place))?.find(
          (folder) => fieldOf(peekRecord(folder), 'path') === place.path,
        )
      : branchDataPath(place, place.branch);
  return { place, folder: named && findAgentFolder(named, place.path) };
}

/** Looking first is several times quicker than failing to read. */
function waitingAgentIn(folder: string): AgentPresence[] {
  const agent = existsSync(join(folder, LAUNCH_RECORD_FILE)) ? peekAgentPresence(folder) : null;
  return agent?.state === 'waiting' ? [agent] : [];
}
