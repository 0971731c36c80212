// What an agent learned, as the implementer's prompt asks it to say at the end of its closing message.
import { readAgentStatus, readTask, splitOffList, updateTask } from '../../core/agents/index.ts';
import { maskSecrets } from '../../core/secrets/index.ts';
import { digest } from '../../system/digest.ts';
import { shorten } from '../../system/text.ts';
import type { CommitContext } from './context.ts';

const LONGEST = 2000;

/** The list under the message's last "Learned:". Null if there is none. */
export function learningsIn(message: string): string | null {
  return splitOffList(message, 'Learned').list;
}

/** `--learned`, or else what the agent has said, unless an earlier commit has taken that. */
export async function chooseLearnings({ project, options, worktree }: CommitContext): Promise<string | null> {
  if (options.learned !== undefined || worktree.ticket === null) return options.learned ?? null;
  const said = learningsIn((await readAgentStatus(project.repo, worktree))?.lastMessage ?? '');
  if (said === null) return null;
  const learned = shorten(await maskSecrets(said), LONGEST);
  const { takenLearnings = [] } = (await readTask(project.repo, worktree.branch)) ?? {};
  if (takenLearnings.includes(digest(learned))) return null;
  project.ui.note(`The agent learned this, which goes on the ticket:\n${learned}`);
  return learned;
}

/** An agent's closing message stays the same until its next turn, however many commits follow. */
export async function noteLearningsTaken(
  { project, worktree }: CommitContext,
  learned: string | null,
): Promise<void> {
  if (!learned) return;
  await updateTask(project.repo, worktree.branch, ({ takenLearnings = [] }) => ({
    takenLearnings: [...new Set([...takenLearnings, digest(learned)])],
  }));
}
