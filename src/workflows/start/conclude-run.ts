// What follows an agent's run: its question, its answer to a reply, or its verified work with its closing message.
import {
  agentFolder,
  enterStage,
  notifyPerson,
  postClosingMessage,
  postTicks,
  readLaunchRecord,
  splitOffQuestions,
} from '../../core/agents/index.ts';
import { hasCode, isInterruption, messageOf } from '../../system/errors.ts';
import type { StartContext } from './context.ts';
import { getAnswer, jobThreadOf, recordQuestions } from './questions.ts';
import { restoreStageIfOnlyAnswered } from './replies.ts';
import { isStillOpen, verifyWork } from './verify-work.ts';

/** A person who has just left the agent needs no telling, and a chain takes the next step itself. */
export async function concludeRun(context: StartContext, isUnattended: boolean): Promise<void> {
  const { project, worktree, options } = context;
  const isHeadless = options.mode === 'headless';
  const launch = await readLaunchRecord(agentFolder(project.repo, worktree));
  const said = isHeadless ? (launch?.lastMessage ?? '') : '';
  // What a headless agent says to `wt send` is for the sender, unless it has the form of a closing message.
  const closing = { text: (!launch?.skipsBrief && said) || undefined, thread: jobThreadOf(context) };
  await postTicks(context);

  const { questions, rest } = splitOffQuestions(said);
  if (questions.length > 0) await pauseForAnswer(context, questions, rest);
  if (await restoreStageIfOnlyAnswered(context)) {
    await postClosingMessage(project, worktree, { ...closing, kind: 'answer' });
  } else {
    const isComplete = await verifyWork(context, { isUnattended }).catch(async (error: unknown) => {
      if (hasCode(error, 'tasks_open', 'no_changes')) await pauseIfItEndsInQuestion(context, said);
      const need = {
        event: 'error',
        headline: 'its work failed the checks',
        message: messageOf(error),
      } as const;
      if (isHeadless && !isInterruption(error)) await notifyPerson(project, worktree, need);
      throw error;
    });
    if (isComplete) await postClosingMessage(project, worktree, closing);
  }
  if (isHeadless && !options.chain) await notifyPerson(project, worktree, { event: 'done' });
}

/** A model may leave out the label that it was asked to use. A question after unfinished work is one all the same. */
async function pauseIfItEndsInQuestion(context: StartContext, said: string): Promise<void> {
  const paragraphs = said.trim().split(/\n\s*\n/);
  const last = paragraphs.pop() ?? '';
  if (/[?？][*_)"\s]*$/m.test(last)) await pauseForAnswer(context, [last], paragraphs.join('\n\n'));
}

async function pauseForAnswer(context: StartContext, questions: string[], message: string): Promise<void> {
  const { project, worktree } = context;
  await recordQuestions(context, questions, message);
  // The gates at the end of its turn may have passed, but work with an open question is not ready to try.
  if (await isStillOpen(context)) await enterStage(project.repo, worktree.branch, 'implementing');
  await getAnswer(context, { mayAsk: false });
}
