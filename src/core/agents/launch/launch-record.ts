import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import type { Repository } from '../../../git/repository.ts';
import type { Worktree } from '../../../git/worktrees.ts';
import { exists } from '../../../system/files.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../../system/json-documents.ts';
import { withLock } from '../../../system/lock.ts';
import { branchDataKey } from '../../branches/index.ts';
import { branchDataPath } from '../../storage/index.ts';
import { AGENT_REPORT_FILE, findAgentFolder, LAUNCH_RECORD_FILE } from '../../worktrees/index.ts';

const processIdentity = z.object({ pid: z.int().positive(), startedAt: z.string().nullable() });

const schema = z.object({
  launchId: z.uuid(),
  mode: z.enum(['terminal', 'tmux', 'headless']),
  /** The wtx that waits for the agent. */
  supervisor: processIdentity,
  window: z.object({ id: z.string(), socket: z.string() }).nullable(),
  launchedAt: z.iso.datetime(),
  /** Null while the agent runs, and for ever if its supervisor was killed. */
  ending: z
    .object({
      at: z.iso.datetime(),
      succeeded: z.boolean(),
      /** Why it failed. Absent if it did not, or was interrupted. */
      failure: z.string().optional(),
      /** A signal ended it that nobody meant for this agent, such as a shutdown's. */
      cutOff: z.boolean().optional(),
      /** The tmux server that it ran in. If that still lives, it was only the window that a person closed. */
      tmuxServer: processIdentity.optional(),
    })
    .nullable(),
  /** The wtx that is ending the agent, in order to remove its worktree unless `stopped` is set. */
  endedBy: processIdentity.optional(),
  /** `wt stop` ended it. */
  stopped: z.boolean().optional(),
  /** A resumed conversation is given only its waiting messages, and is not told to continue its task. */
  skipsBrief: z.boolean().optional(),
  /** The supervisor checks the work once the agent has exited, and has not finished that. */
  awaitsVerifying: z.boolean().optional(),
  agentName: z.string().optional(),
  /** The abilities that it lacks in this launch. They are plain text, since a later release may know more. */
  lacks: z.array(z.string()).optional(),
  /** An agent ran here before, and this one does not have its conversation. */
  followsAnother: z.boolean().optional(),
  /** The last conversation of each other agent that this worktree has had. */
  setAside: z
    .array(
      z.object({ agentName: z.string(), conversation: z.object({ id: z.string(), transcript: z.string() }) }),
    )
    .optional(),
  /** It is starting, and needs nobody until it has had a turn. False once it has been opened without a prompt. */
  expectsPrompt: z.boolean().optional(),
  /** When it was found to be asking something before its first turn. */
  heldUpAt: z.iso.datetime().optional(),
  /** A headless agent waits for a usage limit to end then, or did when its launch ended. */
  pausedUntil: z.iso.datetime().optional(),
  /** What a headless agent said as its run ended well. */
  lastMessage: z.string().optional(),
  /** Why the last notification was not delivered. */
  notifyFailure: z.string().optional(),
  /** The conversation's cost that an earlier release added to the task. The next launch moves it to the usage file. */
  countedUsd: z.number(),
});

/** The latest launch of a worktree's agent. */
export type LaunchRecord = z.infer<typeof schema>;
export type AgentMode = LaunchRecord['mode'];

const format: DocumentFormat<LaunchRecord> = { version: 1, schema };

export type WorktreeKey = Pick<Worktree, 'path' | 'branch'>;

/** Its branch's data folder, unless the worktree has left the branch that its agent was launched on. */
export function agentFolder(repo: Repository, worktree: WorktreeKey): string {
  return findAgentFolder(branchDataPath(repo, branchDataKey(worktree)), worktree.path);
}

/** Headless runs append to it. */
export function agentLogFile(folder: string): string {
  return join(folder, 'agent.log');
}

export function readLaunchRecord(folder: string): Promise<LaunchRecord | null> {
  return readDocument(join(folder, LAUNCH_RECORD_FILE), format);
}

/** Waits for a change that is under way, such as a headless run's last look for messages before it ends. */
export function readSettledLaunch(folder: string): Promise<LaunchRecord | null> {
  return withLock(`${join(folder, LAUNCH_RECORD_FILE)}.lock`, () => readLaunchRecord(folder));
}

export function replaceLaunchRecord(
  folder: string,
  next: (last: LaunchRecord | null) => LaunchRecord,
): Promise<LaunchRecord> {
  return updateDocument(join(folder, LAUNCH_RECORD_FILE), format, next);
}

/** Does nothing once another launch has taken over, or the branch has been removed. */
export async function amendLaunchRecord(
  folder: string,
  launchId: string,
  change: (launch: LaunchRecord) => Partial<LaunchRecord>,
): Promise<void> {
  if (!(await exists(folder))) return;
  await updateDocument(join(folder, LAUNCH_RECORD_FILE), format, (launch) =>
    launch?.launchId === launchId ? { ...launch, ...change(launch) } : launch,
  );
}

/** The next launch starts afresh. Only for an agent that has exited. */
export async function forgetAgentLaunch(folder: string): Promise<void> {
  for (const name of [AGENT_REPORT_FILE, LAUNCH_RECORD_FILE]) await rm(join(folder, name), { force: true });
}
