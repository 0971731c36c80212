const TYPE_BY_VERB: Readonly<Record<string, string>> = { fix: 'fix', document: 'docs', refactor: 'refactor' };
const FILLERS = new Set(['a', 'an', 'the', 'to', 'of', 'for', 'in', 'on', 'and']);

/** A conventional type and one to four words: "fix the login timeout" gives `fix` and `login-timeout`. */
export function summariseDescription(description: string): { type: string; slug: string } {
  const words = description.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  const type = Object.hasOwn(TYPE_BY_VERB, words[0] ?? '') ? TYPE_BY_VERB[words[0] ?? ''] : undefined;
  const telling = words.slice(type === undefined ? 0 : 1).filter((word) => !FILLERS.has(word));
  return { type: type ?? 'feat', slug: telling.slice(0, 4).join('-') || 'work' };
}
