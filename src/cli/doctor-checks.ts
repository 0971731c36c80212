// What `wt doctor` checks in the layers above its workflow: the shell, the plugin, and the files of adapters and servers.
import { LINEAR_APP_FORMAT } from '../adapters/trackers/linear/agent/stored-app.ts';
import { LOCAL_TICKET_FORMAT } from '../adapters/trackers/local/ticket-files.ts';
import { dataPath } from '../core/storage/index.ts';
import type { Repository } from '../git/repository.ts';
import { DISPATCH_JOB_FORMAT } from '../servers/dispatch/queues/embedded-queue.ts';
import { POLL_FORMAT } from '../servers/dispatch/triggers/poll.ts';
import { damagedFile } from '../system/json-documents.ts';
import { peekJson, textField } from '../system/plain-json.ts';
import { plural } from '../system/text.ts';
import { abbreviateHome, userPath } from '../system/user-directories.ts';
import {
  okFinding,
  reportDamageUnless,
  storedFileKind,
  warnFinding,
  type DoctorFinding,
  type StoredFileKind,
} from '../workflows/doctor/doctor.ts';
import { claudePluginContent } from './claude-plugin.ts';
import { hasShellIntegration } from './shell/handoff.ts';
import { detectShell, findLoadingStartupFile } from './shell/startup-file.ts';

export async function diagnoseShell(): Promise<DoctorFinding[]> {
  const shell = detectShell();
  const file = shell && (await findLoadingStartupFile(shell));
  if (file !== null) return [okFinding(`${abbreviateHome(file)} loads the wt function.`)];
  if (hasShellIntegration()) return [okFinding('The wt function is loaded in this shell.')];
  const fix = shell === null ? 'wtx init <bash|zsh|fish> --install' : 'wtx init --install';
  return [warnFinding('No start-up file loads the wt function, so wtx cannot change your directory.', fix)];
}

/** Says nothing to someone who has never run `wt init claude`. */
export async function diagnoseClaudePlugin(): Promise<DoctorFinding[]> {
  const { inspectClaudeInstallation } = await import('../adapters/agents/claude/install/install.ts');
  const found = await inspectClaudeInstallation(claudePluginContent());
  if (found === null) return [];
  const { skill, plugin, server } = found;
  // A server entry that is missing was removed on purpose.
  const isStale = [skill, plugin].some(({ status }) => status === 'added' || status === 'updated');
  if (isStale || server.status === 'updated')
    return [warnFinding("Claude Code has another version's commands, skill or server.", 'wt init claude')];
  const edited = plugin.kept.length + Number(skill.status === 'kept');
  return [
    okFinding(
      `Up to date${edited > 0 ? `, apart from ${plural(edited, 'file')} that you have edited` : ''}.`,
    ),
  ];
}

export function adapterAndServerFileKinds(repo: Repository | null): StoredFileKind[] {
  const state = userPath('state');
  return [
    ...(repo ? [storedFileKind(dataPath(repo), 'tickets/*.json', LOCAL_TICKET_FORMAT)] : []),
    storedFileKind(state, 'dispatch/jobs/*.json', DISPATCH_JOB_FORMAT),
    storedFileKind(state, 'dispatch/poll-*.json', POLL_FORMAT),
    {
      folder: state,
      pattern: 'linear/tickets/*.json',
      read: (file) => reportDamageUnless(file, textField(peekJson(file), 'uuid') !== null),
    },
    { folder: state, pattern: 'linear/key.json', read: checkLinearKey },
    storedFileKind(state, 'linear/app.json', LINEAR_APP_FORMAT),
  ];
}

/** Signing in reads this file only when no variable holds a key. */
function checkLinearKey(file: string): void {
  if (!textField(peekJson(file), 'key'))
    throw damagedFile(file, 'It holds no key.', { ifLost: 'wt auth linear signs you in again' });
}
