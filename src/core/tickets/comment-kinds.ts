// Who wrote a ticket's comment, and whether it asks for anything.
import { DISPATCH_COMMENT_HEADING, type TicketComment } from '../contracts/index.ts';

export const PLAN_HEADING = '## Implementation Plan';

/** The headings of the comments in which wtx passes on what an agent said. */
export const AGENT_COMMENT_HEADINGS = {
  summary: '## Summary from the agent',
  answer: '## Answer from the agent',
  questions: '## Questions from the agent',
  note: '## Note from the agent',
} as const;

const PLAN = /^\s*## Implementation Plan[ \t]*(\r?\n|$)/;
const PROGRESS = /^\s*## Progress\b/;
const MERGED = /^\s*Merged `.+` into `.+`/;

export function isPlanComment(markdown: string): boolean {
  return PLAN.test(markdown);
}

export function isProgressComment(markdown: string): boolean {
  return PROGRESS.test(markdown);
}

export function isMergeComment(markdown: string): boolean {
  return MERGED.test(markdown);
}

/** A job's report or an agent's words, which wtx may have sent under a person's name. */
export function isUnattendedComment(markdown: string): boolean {
  const headings = [DISPATCH_COMMENT_HEADING, ...Object.values(AGENT_COMMENT_HEADINGS)];
  return headings.some((heading) => markdown.startsWith(heading));
}

/** wtx usually writes under its user's name, so its own comments are known by how they begin. */
export function isOwnComment({ body }: Pick<TicketComment, 'body'>): boolean {
  return [isPlanComment, isProgressComment, isMergeComment, isUnattendedComment].some((is) => is(body));
}

export function isCommentByPerson(comment: Pick<TicketComment, 'author' | 'body'>): boolean {
  return comment.author !== null && !isOwnComment(comment);
}

/** A person's comment that may call for work. */
export function isFeedback(comment: Pick<TicketComment, 'author' | 'body'>): boolean {
  return isCommentByPerson(comment) && !isAcknowledgement(comment.body);
}

const THANKS =
  /\b(?:(?:many )?thanks?(?: you)?|thx|ty|cheers|(?:much )?appreciated)(?: (?:a lot|(?:so|very) much|again))?(?: for (?:the|this|that|your)(?: quick)?(?: (?:fix|help|work|update|change|plan))?)?\b|[🙏❤🙌]/gu;
const PRAISE =
  /\b(?:(?:very|really) )?(?:great|nice|good|perfect|awesome|excellent|brilliant|cool|neat|lovely)(?: (?:work|job|one|stuff))?\b|\bwell done\b|[🎉🚀👏💯🔥]/gu;
const ASSENT =
  /\b(?:(?:(?:it|this|that|the plan) )?(?:looks|sounds) (?:good|great|fine|right)(?: to me)?|(?:(?:it|this|that) )?works(?: (?:now|for me|great|well))?|lgtm|sgtm|ok(?:ay)?|yes|yep|sure|agreed|approved|confirmed|go ahead|got it|all good|ship it)\b|\+1\b|[👍✅👌]/gu;
/** Mentions, punctuation, and the modifiers of emoji. A question mark is no filler. */
const FILLER =
  /@[\w.-]+|\b(?:wtx|all|team|and)\b|[\s.,;:!()*_—–-]|\p{Emoji_Modifier}|\p{Variation_Selector}/gu;

/** Thanks, praise or assent, and nothing else. One word more makes it a comment that somebody has to read. */
export function isAcknowledgement(text: string): boolean {
  return consistsOf(text, [ASSENT, THANKS, PRAISE]);
}

/** An acknowledgement that says yes, which thanks and praise do not. */
export function isAssent(text: string): boolean {
  return isAcknowledgement(text) && !consistsOf(text, [THANKS, PRAISE]);
}

/** Thanks do not even answer a question. "Yes" does, and so does a filler on its own, such as "All" or "@ann". */
export function isOnlyThanks(text: string): boolean {
  return consistsOf(text, [THANKS]) && !consistsOf(text, []);
}

function consistsOf(text: string, phrases: readonly RegExp[]): boolean {
  return [...phrases, FILLER].reduce((rest, phrase) => rest.replace(phrase, ''), text.toLowerCase()) === '';
}
