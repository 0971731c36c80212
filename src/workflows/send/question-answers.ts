import { describeRequest, type AgentRequest } from '../../core/agents/index.ts';
import type { AgentAskQuestion } from '../../core/contracts/index.ts';
import { badUsage } from '../../system/errors.ts';
import { linesOf } from '../../system/text.ts';

/** Maps each question to its answer. Where the agent asks several, the text has a line for each. */
export function readQuestionAnswers(request: AgentRequest, text: string): Record<string, string> {
  const { questions } = request;
  const replies = questions.length === 1 ? [text] : linesOf(text);
  if (replies.length !== questions.length) {
    throw badUsage(
      'answer_mismatch',
      `The agent asks ${questions.length} questions, so the answer needs one line for each.`,
      {
        details: describeRequest(request),
        hint: "For example: printf '%s\\n' 1 'my own answer' | wt send <target> -",
      },
    );
  }
  return Object.fromEntries(
    questions.map((question, at) => [question.text, answerTo(question, replies[at] ?? '')]),
  );
}

/** A label or a number picks an option, and commas separate several. Anything else is an answer in the person's own words. */
function answerTo({ options, allowsSeveral }: AgentAskQuestion, reply: string): string {
  // A label wins, since the options may themselves be numbers.
  const pick = (word: string): string | undefined =>
    options.find((label) => label.toLowerCase() === word.trim().toLowerCase()) ??
    (/^\s*\d+\s*$/.test(word) ? options[Number(word) - 1] : undefined);
  const picks = allowsSeveral && pick(reply) === undefined ? reply.split(',').map(pick) : [pick(reply)];
  return picks.includes(undefined) ? reply.trim() : [...new Set(picks)].join(', ');
}
