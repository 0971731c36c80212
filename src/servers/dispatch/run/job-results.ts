// What a plan or a build tells the ticket. Its reader may have no shell, so each result says what they can do there.
import { hostname } from 'node:os';
import type { JobResult } from './job-comment.ts';
import type { JobRun } from './job-run.ts';
import type { CommitOutput, StartOutput } from './plan-and-build.ts';

const TO_CHANGE = 'To ask for a change, reply here.';

const PLAN_CHANGES = {
  written: ['done', 'The plan is on the ticket.'],
  revised: ['done', 'The plan on the ticket is revised.'],
  kept: ['nothing_new', 'The planner read the reply, and left the plan as it was.'],
  none: ['nothing_new', 'The plan is on the ticket already.'],
} as const;

export function plannedResult(
  { scope }: JobRun,
  { stage, plan }: StartOutput,
  change: keyof typeof PLAN_CHANGES,
): JobResult {
  const { build } = scope.settings.dispatch.states;
  if (stage !== 'awaiting_approval') {
    const message = 'The work on this ticket is past planning, so no agent ran.';
    const advice =
      build === null ? '' : `To have the agent continue, with any replies, move the ticket to ${build}.`;
    return { ending: 'nothing_new', outcome: { code: 'planned', message, url: null }, advice };
  }
  const [ending, message] = PLAN_CHANGES[change];
  const toApprove = build === null ? '' : ` To approve it, move the ticket to ${build}.`;
  const advice = `To change it, reply here or edit its comment.${toApprove}`;
  return { ending, outcome: { code: 'planned', message, url: null }, advice, agentText: plan };
}

/** `shown` is what the agent said besides, followed by a line for each question. */
export function questionsResult(questions: readonly string[], shown: readonly string[]): JobResult {
  const list =
    questions.length === 1 ? ` ${questions.join('')}` : `\n\n${shown.slice(-questions.length).join('\n')}`;
  return {
    ending: 'needs_input',
    outcome: { code: 'needs_input', message: `The agent asks: ${questions.join(' ')}`, url: null },
    text: `The agent asks:${list}`,
    agentText: shown.slice(0, -questions.length).join('\n').trim(),
    advice: 'Reply here with the answer.',
  };
}

export function answeredResult({ stage, closingMessage }: StartOutput, url: string | null): JobResult {
  const message = `The agent read the reply and changed no file. ${closingMessage === null ? 'It gave no reason' : 'Its answer is below'}.`;
  const ending = closingMessage === null ? 'nothing_new' : 'answered';
  return { ending, outcome: { code: stage, message, url }, advice: TO_CHANGE, agentText: closingMessage };
}

export function nothingNewResult(work: StartOutput, url: string | null): JobResult {
  const where =
    work.stage === 'in_review'
      ? `is in review already${url === null ? '.' : `: ${url}`}`
      : work.stage === 'committed'
        ? 'is committed already.'
        : `still waits for a person to try it. ${howToTry(work)}`;
  const message = `No agent ran, because the work ${where}`;
  return { ending: 'nothing_new', outcome: { code: work.stage, message, url }, advice: TO_CHANGE };
}

export function readyToTryResult(work: StartOutput): JobResult {
  const message = `The change is ready to try, and is not pushed until a person has done so. ${howToTry(work)}`;
  const outcome = { code: 'awaiting_user_test', message, url: null };
  return {
    ending: 'ready_to_try',
    outcome,
    advice: `${TO_CHANGE} If you have no such access, ask whoever runs wtx to turn on \`dispatch.draft_before_test\`, which pushes a draft to try.`,
    agentText: work.closingMessage,
  };
}

export function committedResult(
  { closingMessage: agentText }: StartOutput,
  { branch, ship, request }: CommitOutput,
  { needsTest }: { needsTest: boolean },
): JobResult {
  if (request === null) {
    const where = ship.remote === null ? `on ${hostname()}, and not pushed` : `and pushed to ${ship.remote}`;
    const outcome = { code: 'committed', message: `${branch} is committed ${where}.`, url: null };
    return { ending: needsTest ? 'ready_to_try' : 'done', outcome, advice: TO_CHANGE, agentText };
  }
  const { url, status } = request;
  const message = status === 'opened' ? `A draft is open: ${url}` : `The change is pushed to ${url}`;
  const advice = `${needsTest ? 'Nobody has tried it yet. Try it, then review' : 'Review'} and merge it there. ${TO_CHANGE}`;
  const outcome = { code: needsTest ? 'awaiting_user_test' : 'in_review', message, url };
  return { ending: needsTest ? 'ready_to_try' : 'done', outcome, advice, agentText };
}

function howToTry({ path }: StartOutput): string {
  return `Somebody with access to ${hostname()} can try it in \`${path}\`, and then run \`wt commit\` there.`;
}
