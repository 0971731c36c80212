import { agentFolder, readLaunchRecord, sendToAgent } from '../../core/agents/index.ts';
import type { Question } from '../../core/ui/index.ts';
import { paused, refused } from '../../system/errors.ts';
import type { FinishContext } from './finish-context.ts';
import { dropUndoableCommits } from './make-commits.ts';

/** With no terminal this refuses, naming `--yes`. */
export async function confirmMerge(context: FinishContext): Promise<void> {
  const { project, journal, version, warnings } = context;
  const message = `${describeMerge(context)}?`;
  const details = [journal.request?.url ?? [], version === null ? [] : `Version: ${version}`].flat();
  const question = { message, details, flag: '--yes', initial: warnings.size === 0 };
  context.showHeldWarnings();
  const answer = await ((await canTakeFeedback(context))
    ? askWithFeedback(context, question)
    : project.ui.confirm(question));
  if (answer === true) return;
  if (answer !== false) return sendFeedback(context, answer.feedback);
  await dropUndoableCommits(context);
  throw refused('declined', 'Nothing was merged.');
}

export function describeMerge({ journal: { branch, target, method }, mergeMethod }: FinishContext): string {
  const verb = { squash: 'Squash', merge: 'Merge', rebase: 'Rebase' }[mergeMethod];
  return `${verb} ${branch} ${verb === 'Rebase' ? 'onto' : 'into'} ${target}${method === 'push' ? ' and push it' : ''}`;
}

/** Whether an agent has ever worked in the worktree. One that has exited is resumed with the feedback. */
async function canTakeFeedback({ project, journal: { path, branch } }: FinishContext): Promise<boolean> {
  if (!project.ui.interactive || path === null) return false;
  return (await readLaunchRecord(agentFolder(project.repo, { path, branch }))) !== null;
}

/** A list is searched by typing, so `y` and `n` answer it as they do a plain confirmation. */
async function askWithFeedback(
  { project: { ui } }: FinishContext,
  { message, details, flag, initial }: Question<boolean> & { initial: boolean },
): Promise<boolean | { feedback: string }> {
  const [yes, no] = [
    { label: 'Yes', value: true },
    { label: 'No', value: false },
  ];
  const choices = [...(initial ? [yes, no] : [no, yes]), { label: 'I have feedback', value: null }];
  for (let shown = details; ; shown = undefined) {
    const answer = await ui.select<boolean | null>({ message, details: shown, flag, choices });
    if (answer !== null) return answer;
    const feedback = (await ui.input({ message: 'What should the agent change?', flag: 'wt send' })).trim();
    if (feedback !== '') return { feedback };
  }
}

async function sendFeedback(context: FinishContext, feedback: string): Promise<never> {
  const { project, path, journal } = context;
  const { branch } = journal;
  // The agent's commits would land on top of wtx's merge and bump, which could then no longer be dropped.
  await dropUndoableCommits(context);
  const { status } = await project.ui.track('Send the feedback to the agent', () =>
    sendToAgent(project, { path, branch }, feedback, { from: 'person' }),
  );
  const outcome = {
    delivered: 'The agent has your feedback.',
    queued: 'Your feedback is stored, and the agent gets it as soon as it can read.',
    resumed: 'The agent was resumed with your feedback.',
  }[status];
  throw paused('feedback_sent', `${outcome} Nothing was merged.`, {
    hint: `Once its changes are committed: ${context.command()}`,
  });
}
