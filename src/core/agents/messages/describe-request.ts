import { escapeInvisible } from '../../settings/index.ts';
import type { AgentRequest } from './pending-requests.ts';

/** All that a person has to read before answering, uncut, since the end of a command matters as much as its start. */
export function describeRequest({ kind, summary, questions }: AgentRequest): string[] {
  const asked = questions.flatMap(({ text, options, allowsSeveral }) => [
    allowsSeveral ? `${text} (one or more)` : text,
    ...options.map((label, at) => `  ${at + 1}. ${label}`),
  ]);
  // A control character is shown and not dropped, so that the command that is read is the command that runs.
  const text = kind === 'question' ? asked.join('\n') : summary;
  return text.split('\n').map(escapeInvisible);
}
