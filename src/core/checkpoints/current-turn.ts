// The turn that a worktree's agent is in, or was in last. Each tool call updates it, so this starts no process.
import { join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { fieldOf, peekJson, replaceJson, textField } from '../../system/plain-json.ts';
import { checkpointFolder } from './checkpoint-folder.ts';

const FORMAT = 1;

export interface AgentTurn {
  prompt: string;
  isOver: boolean;
  /** When the agent last began or finished a tool call, in milliseconds. */
  activeAt: number;
  /** Set if the agent took up its work again without a prompt, and so without a checkpoint to begin from. */
  resumedAt: number | null;
}

/** Null for anything but a whole record: the next turn replaces it. */
export function readCurrentTurn(worktreePath: string): AgentTurn | null {
  const stored = peekJson(turnFile(worktreePath));
  const [prompt, activeAt] = [textField(stored, 'prompt'), fieldOf(stored, 'activeAt')];
  const [isOver, resumedAt] = [fieldOf(stored, 'isOver') === true, fieldOf(stored, 'resumedAt')];
  if (fieldOf(stored, 'format') !== FORMAT || prompt === null || typeof activeAt !== 'number') return null;
  return { prompt, isOver, activeAt, resumedAt: typeof resumedAt === 'number' ? resumedAt : null };
}

export function writeCurrentTurn(worktreePath: string, turn: AgentTurn): void {
  replaceJson(turnFile(worktreePath), FORMAT, turn);
}

/** A tool call after the end of a turn resumes it, as when a hook sends the agent back or a background task wakes it. */
export function noteAgentActivity(worktreePath: string): void {
  const [turn, now] = [readCurrentTurn(worktreePath), Date.now()];
  if (turn === null) return;
  const resumedAt = turn.isOver ? now : turn.resumedAt;
  writeCurrentTurn(worktreePath, { ...turn, isOver: false, activeAt: now, resumedAt });
}

function turnFile(worktreePath: string): string {
  return join(checkpointFolder(gitDirOf(worktreePath)), 'turn.json');
}
