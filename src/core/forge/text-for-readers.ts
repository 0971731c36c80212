// Makes text that was written on this machine, by a model or in a commit, fit to be read on a forge or a ticket.
import { homedir } from 'node:os';
import { escapeRegExp } from '../../system/text.ts';

const FENCE = /^\s*(`{3,}(?=[^`]*$)|~{3,})/;
const TAG_OUTSIDE_CODE = /(`+).*?\1|<https?:\/\/[^\s>]+>|<(?=[a-z/!?])/gi;
/** A sentence such as "Then run `wt commit`.", which is advice for the person at the agent's terminal. */
const WTX_ADVICE =
  /(?<=^|[.!?] )(?:(?![.!?] ).)*\b(?:run|use|with|type):? `?wtx? (?:commit|finish|diff|open|switch|start)\b(?:(?![.!?] ).)*(?:[.!?] |$)/gim;

/** Paths inside `checkouts` become relative, and others in the home folder start with `~`. */
export function withoutLocalPaths(text: string, checkouts: readonly (string | null)[]): string {
  const folder =
    (path: string, inside: string, itself: string) =>
    (rest: string): string =>
      rest.replace(
        new RegExp(`(?<![\\w.])(?:file://)?${escapeRegExp(path)}(?:(/)|(?![\\w-]|\\.\\w))`, 'g'),
        (_, slash?: string) => (slash === undefined ? itself : inside),
      );
  // Longest first, since a worktree may lie inside the main checkout.
  const paths = checkouts.filter((path) => path !== null).sort((a, b) => b.length - a.length);
  const home = homedir().length > 1 ? [folder(homedir(), '~/', '~')] : [];
  return [...paths.map((path) => folder(path, '', '.')), ...home].reduce(
    (rest, replace) => replace(rest),
    text,
  );
}

export function withoutWtxAdvice(text: string): string {
  return text
    .replace(WTX_ADVICE, '')
    .replace(/ +$/gm, '')
    .replace(/\n{3,}/g, '\n\n')
    .trim();
}

/** Markdown that cannot swallow what follows it: code blocks are closed, and `List<T>` or `<!--` shows as text. */
export function selfContainedMarkdown(text: string): string {
  let open: string | null = null;
  const lines: string[] = [];
  for (const line of text.split(/\r?\n/)) {
    const fence = FENCE.exec(line)?.[1];
    const isCode = open !== null || fence !== undefined;
    if (open === null) open = fence ?? null;
    else if (fence?.startsWith(open) && line.trim() === fence) open = null;
    lines.push(isCode ? line : line.replace(TAG_OUTSIDE_CODE, (match) => (match === '<' ? '&lt;' : match)));
  }
  return [...lines, ...(open === null ? [] : [open])].join('\n');
}
