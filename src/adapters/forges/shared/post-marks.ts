import type { ForgePost } from '../../../core/contracts/index.ts';
import { inertMarkdown } from '../../../core/forge/index.ts';
import { maskSecrets } from '../../../core/secrets/index.ts';
import { digest } from '../../../system/digest.ts';
import { hideSecrets } from '../../../system/secrets.ts';

/** Identifies a post of wtx's. It comes first, where no unclosed code block in the text can make it visible. */
const MARK = /^<!-- wtx:([\da-f]{16}) -->\s*/;
/** GitHub takes 65,536 characters. */
const LONGEST_TEXT = 65_000;

export function postMarkOf(key: string): string {
  return digest(key).slice(0, 16);
}

export async function withPostMark({ key, body }: ForgePost): Promise<string> {
  return `<!-- wtx:${postMarkOf(key)} -->\n\n${withinPostLimit(await safeToPost(body.trim()))}`;
}

export function withinPostLimit(text: string): string {
  if (text.length <= LONGEST_TEXT) return text;
  return `${text.slice(0, LONGEST_TEXT)}\n\n(Cut short: the forge takes no more.)`;
}

/** The new text of a post, under the mark that its old text had. */
export function keepingPostMark(old: string, text: string): string {
  const { mark } = splitPostMark(old);
  return mark === null ? text : `<!-- wtx:${mark} -->\n\n${text}`;
}

export function splitPostMark(text: string): { body: string; mark: string | null } {
  return { body: text.replace(MARK, ''), mark: MARK.exec(text)?.[1] ?? null };
}

/** Logs and models' words end up in posts, and either may hold a secret. */
export async function safeToPost(text: string, existing = ''): Promise<string> {
  const theirs = new Set(existing.split(/\r?\n/));
  const masked = (await maskSecrets(text)).split(/\r?\n/);
  const lines = text
    .split(/\r?\n/)
    .map((line, index) => (theirs.has(line) ? line : hideSecrets(masked[index] ?? '')));
  return inertMarkdown(lines.join('\n'), existing);
}
