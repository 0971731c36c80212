// What `send` and `wait` print.
import { describeAgentReason, describeRequest } from '../../core/agents/index.ts';
import { isAskingReason } from '../../core/worktrees/index.ts';
import { plural, shellWord, shorten, singleLine } from '../../system/text.ts';
import type { SendOutcome, SendResult } from '../../workflows/send/send.ts';
import type { AwaitedAgent, WaitResult } from '../../workflows/wait/wait.ts';

const LONGEST_QUOTE = 200;
const QUEUED = {
  step: 'The agent is working, and reads it at its next step.',
  dialog: 'The agent reads it once its dialog is answered.',
  agent: 'The agent has not confirmed it yet. It is kept until the agent does.',
  run: "The agent is not running, and another agent's message does not resume it. It is kept for its next run.",
  exit: 'This agent takes no messages while it runs. It is kept for its next run.',
} as const;

export function renderSent({ results }: SendResult): string {
  return results.flatMap(describeOutcome).join('\n');
}

function describeOutcome(outcome: SendOutcome): string[] {
  return describeDelivery(outcome).map((line) => `${singleLine(outcome.branch ?? outcome.path)}: ${line}`);
}

/** What became of an answer and of a message, a line for each. */
export function describeDelivery({ status, waitsFor, messageId, answered }: SendOutcome): string[] {
  const fate =
    status === 'resumed'
      ? 'resumed with the message.'
      : waitsFor
        ? `queued. ${QUEUED[waitsFor]}`
        : 'delivered.';
  const chosen = answered?.answers.length ? ` → ${quote(answered.answers.join('; '))}` : '';
  return [
    ...(answered ? [`${answered.decision}: ${quote(answered.summary)}${chosen}`] : []),
    ...(messageId === null ? [] : [fate]),
  ];
}

export function renderAwaited({ agents }: WaitResult): string {
  return agents.length === 0 ? 'There is no agent to wait for.' : agents.flatMap(describeAwaited).join('\n');
}

function describeAwaited({
  branch,
  path,
  state,
  reason,
  resumesAt,
  gates,
  lastMessage,
  request,
  unreadMessages,
}: AwaitedAgent): string[] {
  const name = singleLine(branch ?? path);
  const unread = unreadMessages > 0 ? `, with ${plural(unreadMessages, 'unread message')}` : '';
  const heading = `${name}: ${describeAgentReason({ reason, resumesAt, gates })}${state === 'exited' ? ', and has exited' : ''}${unread}`;
  if (request === null) {
    const where = isAskingReason(reason) && `Answer in its own window: wt status ${shellWord(name)}`;
    return [
      heading,
      ...[lastMessage && quote(lastMessage), where].flatMap((line) => (line ? `  ${line}` : [])),
    ];
  }
  const how = request.kind === 'question' ? '<answer>' : '--allow';
  const answer = `Answer: wt send ${shellWord(name)} --request ${request.id} ${how}${request.kind === 'question' ? '' : '  (or --deny)'}`;
  return [heading, ...[...describeRequest(request), answer].map((line) => `  ${line}`)];
}

function quote(text: string): string {
  return shorten(singleLine(text), LONGEST_QUOTE);
}
