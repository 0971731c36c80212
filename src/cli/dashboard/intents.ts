// What a key asks for beyond a redraw. Each carries its row and its request, however the list has moved since.
import type { DashboardRow } from '../../workflows/dashboard/dashboard.ts';
import type { Ask } from './asks.ts';

/** These get the whole terminal. `entry` is an ID from the history. */
export type TerminalIntent = { row: DashboardRow } & (
  | { action: 'agent' | 'log' | 'output' | 'commit' | 'finish' | 'destroy' | 'update' | 'update_all' }
  | { action: 'diff'; entry?: string }
  | { action: 'undo'; entry: string }
);

/** These run behind the screen. `typed` is what goes back into the draft if they fail. */
export type SteeringIntent = { row: DashboardRow; typed?: string } & (
  | { action: 'message'; text: string }
  | { action: 'answer'; request: string; text: string }
  | { action: 'allow'; ask: Ask }
  | { action: 'deny'; ask: Ask; text: string }
  | { action: 'stop' }
);

export interface LeavingIntent {
  action: 'leave';
  /** The worktree that the shell goes to. */
  row: DashboardRow | null;
  isConfirmed?: boolean;
}

export type KeyIntent =
  | TerminalIntent
  | SteeringIntent
  | LeavingIntent
  | { action: 'history'; row: DashboardRow }
  | { action: 'tickets'; row: DashboardRow | null }
  | { action: 'refresh' };
