// A running agent's hooks and its supervisor keep writing to the data folder that they were given. When that folder moves
// to a branch's new name, a symbolic link stays under the old one for as long as they live.
import { lstatSync, readdirSync, renameSync, rmSync, symlinkSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { hasCode } from '../../system/errors.ts';
import { linkTargetOf, listFolderOrEmpty, unlessUnreadable } from '../../system/lenient-reads.ts';
import { isAlive } from '../../system/liveness.ts';
import { fieldOf, identityField, peekJson, textField } from '../../system/plain-json.ts';
import { dataPath } from '../storage/index.ts';
import { isAgentRunningIn } from './agent-folder.ts';
import { LAUNCH_RECORD_FILE } from './agent-presence.ts';

/** Synchronous, so that the old name is missing for as short a time as can be. */
export function moveAndForward(from: string, to: string): void {
  const isNeeded = hasLivingWriter(from);
  dropForwardingLink(to);
  renameSync(from, to);
  while (isNeeded) {
    try {
      symlinkSync(basename(to), from);
      return;
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw error;
      // A lock that was taken in that instant has made the folder again. Its holder found nothing there to change.
      for (const name of listFolderOrEmpty(from))
        if (!lstatSync(join(to, name), { throwIfNoEntry: false }))
          renameSync(join(from, name), join(to, name));
      rmSync(from, { recursive: true, force: true });
    }
  }
}

export function isForwardingLink(folder: string): boolean {
  return linkTargetOf(folder) !== null;
}

export function dropForwardingLink(folder: string): void {
  if (isForwardingLink(folder)) unlessUnreadable(() => unlinkSync(folder));
}

/** Whether the launch that a link was left for has yet to end. A later launch is given the new name. */
export function isForwardingLinkUsed(link: string): boolean {
  const madeAt = lstatSync(link, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const launchedAt = textField(peekJson(join(link, LAUNCH_RECORD_FILE)), 'launchedAt') ?? '';
  return Date.parse(launchedAt) <= madeAt && hasLivingWriter(link);
}

export function dropUnusedForwardingLinks(repo: Pick<Repository, 'commonDir'>): void {
  const root = dataPath(repo, 'branches');
  for (const entry of unlessUnreadable(() => readdirSync(root, { withFileTypes: true })) ?? []) {
    const link = join(root, entry.name);
    if (entry.isSymbolicLink() && !isForwardingLinkUsed(link)) dropForwardingLink(link);
  }
}

/** A supervisor verifies the work after its agent has exited, unless the agent was stopped. */
function hasLivingWriter(folder: string): boolean {
  const launch = peekJson(join(folder, LAUNCH_RECORD_FILE));
  const supervisor = fieldOf(launch, 'stopped') === true ? null : identityField(launch, 'supervisor');
  return isAgentRunningIn(folder) || (supervisor !== null && isAlive(supervisor));
}
