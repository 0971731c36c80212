import { basename } from 'node:path';
import type { FileDiff } from '../../git/diff.ts';
import { plural, printable, singleLine } from '../../system/text.ts';
import { summariseDescription } from '../branches/index.ts';
import { mentionsTicket } from '../contracts/index.ts';

export const COMMIT_TYPES = [
  'feat',
  'fix',
  'docs',
  'style',
  'refactor',
  'perf',
  'test',
  'build',
  'ci',
  'chore',
  'revert',
] as const;

type CommitType = (typeof COMMIT_TYPES)[number];

/** A conventional commit message as a model gives it. */
export interface MessageParts {
  type: CommitType;
  scope: string | null;
  summary: string;
  body: string;
}

const CONVENTIONAL = new RegExp(`^(${COMMIT_TYPES.join('|')})(\\([^()]+\\))?!?: \\S`);
/** Such as `feat(cart)!: `, of any type, since a repository may have types of its own. */
export const CONVENTIONAL_PREFIX = /^[a-z]+(?:\([^)]*\))?!?: +/;

const ATTRIBUTION =
  /^\W*(co-authored-by:|signed-off-by:|(generated|written|created|assisted)[ -](with|by)\b.*\b(claude|anthropic|ai)\b)/i;
const LONGEST_SUMMARY = 100;

export function isConventional(message: string): boolean {
  return CONVENTIONAL.test(message);
}

export function subjectOfMessage(message: string): string {
  return message.split('\n', 1).join('').trim();
}

export function withTicketInSubject(message: string, ticket: string | null): string {
  const text = message.trim();
  return ticket === null || mentionsTicket(text, ticket)
    ? text
    : text.replace(/[^\n]*/, (subject) => `${subject.trimEnd()} (${ticket})`);
}

/** The model gives the parts and code gives the form, so the result is conventional whatever it wrote. */
export function formatCommitMessage({ type, scope, summary, body }: MessageParts): string {
  const area = scope !== null && /^[\w./-]{1,30}$/.test(scope) ? `(${scope})` : '';
  const lines = printable(body)
    .split('\n')
    .filter((line) => !ATTRIBUTION.test(line));
  return `${type}${area}: ${asSummary(subjectOfMessage(summary))}\n\n${lines.join('\n').trim()}`.trim();
}

/** With no model: the type from the branch's prefix, and the words from the ticket, else from the files. */
export function deriveCommitMessage(
  branch: string,
  title: string | null,
  files: readonly FileDiff[],
): string {
  const type = commitTypeOfBranch(branch);
  if (title !== null && asSummary(title) !== '')
    return `${type ?? summariseDescription(title).type}: ${asSummary(title)}`;
  const all = (status: FileDiff['status']): boolean => files.every((file) => file.status === status);
  const verb = all('added') ? 'add' : all('deleted') ? 'remove' : 'update';
  const what =
    files.length > 2 ? plural(files.length, 'file') : files.map(({ path }) => basename(path)).join(' and ');
  return `${type ?? 'chore'}: ${asSummary(`${verb} ${what}`)}`;
}

/** The kind of change that a prefix such as `fix/` names. */
export function commitTypeOfBranch(branch: string): CommitType | null {
  const name = branch.replace(/^feature\//, 'feat/').replace(/^(bug|hot)fix\//, 'fix/');
  return COMMIT_TYPES.find((type) => name.startsWith(`${type}/`)) ?? null;
}

function asSummary(text: string): string {
  const line = singleLine(text);
  const bare = isConventional(line) ? line.slice(line.indexOf(': ') + 2) : line;
  const short = bare.length > LONGEST_SUMMARY ? bare.slice(0, LONGEST_SUMMARY).replace(/ \S*$/, '') : bare;
  return short.replace(/\.$/, '').replace(/^\p{Lu}(?=\p{Ll}*(\s|$))/u, (first) => first.toLowerCase());
}
