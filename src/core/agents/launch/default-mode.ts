import { findProgram } from '../../../system/find-program.ts';
import type { Project } from '../../project/index.ts';

/** Whether `agent.mode` puts an agent in a tmux window. It is meant for a person, so a script behaves as without it. */
export async function usesTmuxByDefault({ settings, ui }: Project): Promise<boolean> {
  if (settings.agent.mode !== 'tmux' || !ui.interactive) return false;
  if ((await findProgram('tmux')) !== null) return true;
  ui.warn('agent.mode is tmux, but tmux is not installed. The agent runs in this terminal.');
  return false;
}
