import { isPaneShown, ownPane } from '../../system/tmux.ts';

/** Whether a person could be waiting to see the agent's own dialog. Outside tmux nothing says that nobody is. */
export async function mayPersonAwaitDialog(): Promise<boolean> {
  const pane = ownPane();
  return pane === null || (await isPaneShown(pane)) !== false;
}
