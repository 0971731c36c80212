// An agent's hook loads this file, so it stays free of zod.
import { join } from 'node:path';
import { fieldOf, peekJson } from '../../system/plain-json.ts';

export const STAGES = [
  'planning',
  'awaiting_approval',
  'implementing',
  'awaiting_user_test',
  'committed',
  'in_review',
  'finished',
] as const;
export type Stage = (typeof STAGES)[number];

export const TASK_FILE = 'task.json';

export function isCommittedStage(stage: Stage | null): boolean {
  return stage === 'committed' || stage === 'in_review' || stage === 'finished';
}

/** The stage in a branch's data folder. Null if it cannot be told. */
export function peekStage(folder: string): Stage | null {
  const history = fieldOf(peekJson(join(folder, TASK_FILE)), 'history');
  const stage = Array.isArray(history) ? fieldOf(history.at(-1), 'stage') : null;
  return STAGES.find((known) => known === stage) ?? null;
}
