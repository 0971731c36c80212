// From what people do in the tracker's agent panel to jobs, whether a webhook told of it or a poll found it.
import type { PanelActivity, PanelPrompt, PanelStop } from '../../../core/contracts/index.ts';
import { isAcknowledgement, isAssent, isOnlyThanks, isOwnComment } from '../../../core/tickets/index.ts';
import { stableUuid } from '../../../system/digest.ts';
import { messageOf } from '../../../system/errors.ts';
import { interruption } from '../../../system/interruption.ts';
import { sleepUnlessAborted } from '../../../system/repeat.ts';
import { findBoard, type DispatchContext } from '../dispatch-context.ts';
import { isJobFinished, type DispatchJob, type JobKind } from '../job.ts';
import { stopJobs } from '../stop-jobs.ts';
import { nameOfPerson, reasonToRefuse } from './allowed-people.ts';
import { queueFollowUp, servedTicketId, type TriggerResult } from './queue-job.ts';

/** Leaves time to store the job and to reply within the five seconds that a webhook has. */
const ANSWER_WAIT_MS = 2500;

/**
 * The server answers at once, since the tracker wants a sign of life within ten seconds and every worker may be busy.
 * It answers before it stores the job, so that its words never follow a worker's.
 */
export async function queueJobForPrompt(
  dispatch: DispatchContext,
  prompt: PanelPrompt,
  source: 'webhook' | 'poll',
): Promise<TriggerResult> {
  const { session, message } = prompt;
  const ignore = async (
    reason: string,
    type: PanelActivity['type'],
    text: string,
  ): Promise<TriggerResult> => {
    dispatch.ui.note(`${prompt.ticket ?? 'A session'} got a prompt, but ${reason}.`);
    await answer(dispatch, session, prompt.id, type, text);
    return { status: 'ignored', reason };
  };
  const refuse = (reason: string, type: PanelActivity['type'] = 'error'): Promise<TriggerResult> =>
    ignore(reason, type, `I cannot take this on: ${reason}.`);

  // With a personal key, what wtx comments in a session's thread comes back as that person's prompt.
  if (message !== null && isOwnComment({ body: message.text }))
    return { status: 'ignored', reason: 'wtx wrote it' };
  if (prompt.ticket === null) return refuse('it is not about a ticket');
  const ticket = servedTicketId(dispatch.settings.dispatch, prompt.ticket);
  if (ticket === null) return refuse('its team is not in dispatch.teams');
  const earlier = await dispatch.queue.list(ticket);
  const known = earlier.find((job) => job.session === session && job.movedAt === prompt.at);
  if (known) return { status: 'duplicate', job: known.id };
  const last = earlier.at(-1);
  const refusal = await reasonToRefuse(dispatch, prompt.by);
  // An error would end the session, and with it the Stop button of somebody else's job or the question to them.
  const openType = last?.session === session ? typeThatKeepsSessionOpen(last) : null;
  if (refusal !== null) return refuse(refusal, openType ?? 'error');
  if (message !== null && last !== undefined && asksForNothing(message.text, last))
    return ignore('it asks for nothing', openType ?? 'result', ANSWERS_TO_THANKS[openType ?? 'result']);

  const isBusy = earlier.some((job) => !isJobFinished(job));
  const when = isBusy ? "once this ticket's present job has ended" : 'as soon as a worker is free';
  await answer(dispatch, session, prompt.id, 'progress', `I will start on this ${when}.`);

  const by = prompt.by && nameOfPerson(prompt.by);
  const job = { ticket, source, by, session };
  const reply = message === null ? undefined : { ...message, author: by ?? 'An automation' };
  const occasion = reply ? `reply ${reply.id}` : `session ${session}`;
  const result = await queueFollowUp(
    dispatch,
    { ...job, kind: kindForPrompt(prompt, last), reply },
    occasion,
    prompt.at,
  );
  // A mention in wtx's thread is also a reply. If that came first, a job of its own shows the result in the new session.
  const twin = earlier.find(({ id }) => id === result.job);
  if (twin === undefined || twin.session === session) return result;
  return queueFollowUp(dispatch, { ...job, kind: twin.kind }, `session ${session}`, prompt.at);
}

/** While a ticket is being planned, a message goes to the planner. Only a delegation, or a plain yes to the plan, builds it. */
function kindForPrompt({ message }: PanelPrompt, last: DispatchJob | undefined): JobKind {
  if (message === null || last?.kind !== 'plan') return 'build';
  return last.outcome?.code === 'planned' && isAssent(message.text) ? 'build' : 'plan';
}

const ANSWERS_TO_THANKS = {
  progress: 'Noted. I am still on it.',
  question: 'I still need an answer to the question above.',
  result: 'Noted. Write here if anything should change.',
};

/** The type of activity that leaves the job's session as it is. Null where the job has ended or is paused. */
function typeThatKeepsSessionOpen({ outcome }: DispatchJob): 'progress' | 'question' | null {
  if (outcome === null) return 'progress';
  return outcome.code === 'needs_input' ? 'question' : null;
}

/** "Yes" and "go ahead" answer a question, approve a plan, and resume a job that has failed or was stopped. */
function asksForNothing(text: string, { status, outcome }: DispatchJob): boolean {
  if (outcome?.code === 'needs_input') return isOnlyThanks(text);
  const awaitsAssent = status === 'failed' || status === 'cancelled' || outcome?.code === 'planned';
  return isAcknowledgement(text) && !(awaitsAssent && isAssent(text));
}

/** Anyone may stop a job, as anyone may close its ticket. A stop that is reported again spares the jobs that followed it. */
export async function stopJobsForPanel(dispatch: DispatchContext, stop: PanelStop): Promise<TriggerResult> {
  const { session, by } = stop;
  const ticket = servedTicketId(dispatch.settings.dispatch, stop.ticket);
  const earlier = (ticket === null ? [] : await dispatch.queue.list(ticket)).filter(
    (job) =>
      job.session !== undefined &&
      job.session === (session ?? job.session) &&
      Date.parse(job.movedAt ?? job.createdAt) <= Date.parse(stop.at),
  );
  const open = earlier.filter((job) => !isJobFinished(job));
  const person = by === null ? 'Somebody' : nameOfPerson(by);
  await stopJobs(
    dispatch,
    open,
    session === null ? `${person} took the ticket back from wtx.` : `${person} pressed Stop.`,
  );
  // A job that is stopped answers for itself, unless it had its result and was only reporting that.
  const isAnswered =
    open.some(({ status, outcome }) => status === 'waiting' || outcome === null) ||
    earlier.at(-1)?.status === 'cancelled';
  if (session !== null && !isAnswered)
    await answer(dispatch, session, stop.id, 'result', 'Nothing is running.');
  if (open.length > 0) return { status: 'stopped', jobs: open.map(({ id }) => id) };
  return { status: 'ignored', reason: 'no job of that session is running' };
}

/** Each event is answered once, however often it is reported. An answer that fails never costs the job. */
async function answer(
  dispatch: DispatchContext,
  session: string,
  event: string,
  type: PanelActivity['type'],
  text: string,
): Promise<void> {
  const panel = (await findBoard(dispatch))?.panel;
  if (panel === undefined) {
    dispatch.ui.warn('This server cannot answer in the agent panel.', 'Sign it in: wt auth linear --app');
    return;
  }
  const answered = new AbortController();
  void panel
    .post(session, { id: stableUuid('answer', session, event), type, text })
    .catch((error: unknown) => dispatch.ui.warn(`Could not answer in the agent panel. ${messageOf(error)}`))
    .finally(() => answered.abort());
  await sleepUnlessAborted(ANSWER_WAIT_MS, AbortSignal.any([answered.signal, interruption]));
}
