// Finds a session's transcript among Codex's files, for when no hook has named it.
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { AgentConversation } from '../../../core/contracts/index.ts';
import { listFolderOrEmpty, realPathOf } from '../../../system/lenient-reads.ts';
import { fieldOf, textField, tryJson } from '../../../system/plain-json.ts';
import { readBytes } from '../shared/transcript-file.ts';

const TRANSCRIPT_NAME = /^rollout-(\d{4}-\d\d-\d\d)T(\d\d)-(\d\d)-(\d\d)-([\da-f-]{36})\.jsonl$/;
/** The first row has the model's whole instructions. */
const FIRST_ROW_BYTES = 256 * 1024;

export function codexHome(): string {
  const chosen = process.env.CODEX_HOME;
  return chosen ? resolve(chosen) : join(homedir(), '.codex');
}

/** The conversations that began since then, oldest first. Codex files them by their local day and second. */
export function listConversationsSince(sinceMs: number): AgentConversation[] {
  const folders = new Set([new Date(sinceMs), new Date()].map(folderOfDay));
  return [...folders].flatMap((folder) =>
    listFolderOrEmpty(folder)
      .sort()
      .flatMap((name) => {
        const [, day, hour, minute, second, id] = TRANSCRIPT_NAME.exec(name) ?? [];
        const isRecent = Date.parse(`${day}T${hour}:${minute}:${second}`) > sinceMs - 1000;
        return id !== undefined && isRecent ? [{ id, transcript: join(folder, name) }] : [];
      }),
  );
}

/** The first session that a terminal has opened in that folder since then. */
export function findTerminalConversation(cwd: string, sinceMs: number): AgentConversation | null {
  const isThatSession = ({ transcript }: AgentConversation): boolean => {
    const [first = ''] = String(readBytes(transcript, () => 0, FIRST_ROW_BYTES)).split('\n', 1);
    const session = fieldOf(tryJson(first), 'payload');
    const folder = textField(session, 'cwd');
    return (
      textField(session, 'source') === 'cli' && folder !== null && realPathOf(folder) === realPathOf(cwd)
    );
  };
  return listConversationsSince(sinceMs).find(isThatSession) ?? null;
}

function folderOfDay(day: Date): string {
  const parts = [day.getFullYear(), day.getMonth() + 1, day.getDate()];
  return join(codexHome(), 'sessions', ...parts.map((part) => String(part).padStart(2, '0')));
}
