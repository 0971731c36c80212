// What a branch changes and why, in the words of its commits and of its agent.
import { withoutWtxAdvice } from '../../core/forge/index.ts';
import { CONVENTIONAL_PREFIX } from '../../core/versioning/index.ts';
import type { Commit } from '../../git/commits.ts';
import { plural } from '../../system/text.ts';

export interface AgentAccount {
  changed: string;
  /** How a person can try the change. */
  toTry: string;
}

const MOST_COMMITS = 25;
const PART_LABELS = 'Changed|Assumed|(?:How )?to try(?: it)?';
/** At the start of a line, where it may be a bullet, a heading or bold; or after a sentence. */
const PART = new RegExp(
  `^(?:[-*] )?(?:#+ +(${PART_LABELS}):? *$|[*_]*(${PART_LABELS}|After feedback)(?::[*_]*|[*_]+:|[*_]+ *$))|(?<=[.!] )(${PART_LABELS}):`,
  'gim',
);
const TRAILERS = /(?:^|\n\n)(?:[A-Z]\w*(?:-\w+)+: .*(?:\n|$))+$/;

/** A closing message has the parts that the agent's prompt asks for. One that lacks them is taken whole. */
export function readAgentAccount(message: string): AgentAccount {
  const text = withoutWtxAdvice(message);
  const labels = [...text.matchAll(PART)];
  const changed = [text.slice(0, labels[0]?.index)];
  let toTry = '';
  for (const [index, match] of labels.entries()) {
    const label = (match[1] ?? match[2] ?? match[3] ?? '').toLowerCase();
    const part = text.slice(match.index + match[0].length, labels[index + 1]?.index).trim();
    const saysNothing = /^\W*(nothing|none|n\/a)?\W*$/i.test(part);
    if (label === 'after feedback') changed.push('**After feedback**', part);
    else if (saysNothing) continue;
    else if (label === 'changed') changed.push(capitalized(part));
    else if (label === 'assumed') changed.push(labelled('Assumptions', part));
    // After feedback, the latest instructions replace the earlier ones.
    else toTry = labelled('To try it', part);
  }
  return { changed: paragraphs(changed), toTry };
}

export function describeChanges(commits: readonly Commit[], account: string, ticket: string | null): string {
  const subjectOf = ({ subject }: Commit): string => subject.replace(` (${ticket})`, '');
  const [only] = commits.length === 1 ? commits : [];
  // The title is already the subject of a single commit.
  if (only) {
    const sentence = capitalized(subjectOf(only).replace(CONVENTIONAL_PREFIX, '')).replace(/\.?$/, '.');
    return paragraphs([reasonOf(only), account]) || sentence;
  }
  const items = commits.slice(0, MOST_COMMITS).map((commit) => {
    const reason = reasonOf(commit).replace(/^(?=.)/gm, '  ');
    return `- ${subjectOf(commit)} (${commit.id.slice(0, 7)})${reason && `\n\n${reason}\n`}`;
  });
  const more = commits.length - items.length;
  return paragraphs([
    account,
    [...items, ...(more > 0 ? [`- And ${plural(more, 'more commit')}`] : [])].join('\n'),
  ]);
}

/** A commit's body without its trailers. A forge shows every line break, so wrapped prose is joined again. */
function reasonOf({ body }: Commit): string {
  const prose = body.replace(TRAILERS, '').trim();
  return /```|~~~/.test(prose)
    ? prose
    : prose.replace(/(?<=^\S.{39,})\n(?![\s>|#]|[-*+] |\d+[.)] |[A-Z][\w -]*: )/gm, ' ');
}

function labelled(label: string, text: string): string {
  return /^([-*+] |\d+[.)] |```)/.test(text) ? `**${label}:**\n\n${text}` : `**${label}:** ${text}`;
}

/** Only a plain word, since `parseCart` or `cart.js` may be a name. */
function capitalized(text: string): string {
  return text.replace(/^[a-z](?=[a-z]*(?: |$))/, (letter) => letter.toUpperCase());
}

export function paragraphs(texts: readonly string[]): string {
  return texts
    .map((text) => text.trim())
    .filter(Boolean)
    .join('\n\n');
}
