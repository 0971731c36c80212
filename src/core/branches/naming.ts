/** A first word that only names the type, and so is left out of the slug. */
const TYPE_BY_OPENER = new Map([
  ...['fix', 'docs', 'refactor', 'feat', 'chore', 'perf', 'test'].map((type) => [type, type] as const),
  ...['fixes', 'bug', 'bugfix', 'hotfix', 'repair'].map((word) => [word, 'fix'] as const),
  ['feature', 'feat'],
  ['document', 'docs'],
]);

/** Words that suggest a type and still belong in the slug. The first rule that matches wins. */
const TYPE_BY_WORDING: readonly (readonly [string, RegExp])[] = [
  ['docs', /^(add|write|update|improve) (docs|documentation|readme)\b/],
  ['test', /^(add|write|update|improve) (\S+ )?tests?\b/],
  ['feat', /^(add|implement|support|allow|create|introduce)\b/],
  ['chore', /^(bump|upgrade|pin|clean|cleanup|tidy)\b/],
  ['refactor', /^(rename|extract|simplify|restructure|move)\b/],
  ['perf', /^(optimi[sz]e|speed)\b/],
  ['revert', /^revert\b/],
  ['fix', /\b(bug|broken|crash(es)?|fails?|failing|regression|leaks?)\b/],
];

const CONVENTIONAL_PREFIX = /^(feat|fix|docs|style|refactor|perf|test|build|ci|chore|revert)(\([^)]*\))?!?:/;
const FILLERS =
  /^(a|an|the|to|of|for|in|on|at|by|and|or|with|from|is|are|be|it|its|that|this|when|we|our|my|please)$/;
/** Keycaps, circles, underlines and strokes, and the dot that lowercasing İ leaves on an i that has its own. */
const DECORATION = /\p{Me}|[\u0332-\u0338]|[\u20D0-\u20FF]|(?<=i)\u0307/gu;
/** No spelling puts more than three of the accents that all scripts share on one letter. */
const PILED_MARKS = /(\p{Script=Inherited}{3})\p{Script=Inherited}+/gu;
const MOST_WORDS = 4;
/** At four bytes a character, a slug still fits in a file name beside a ticket ID. */
const LONGEST_SLUG = 50;

/** A conventional type and one to four words: "fix the login timeout" gives `fix` and `login-timeout`. */
export function summariseDescription(description: string): { type: string; slug: string } {
  const text = withoutInvisible(description.replaceAll('\u200B', ' ')).normalize('NFC').trim().toLowerCase();
  const [prefix = '', declared] = CONVENTIONAL_PREFIX.exec(text) ?? [];
  const words = wordsOf(text.slice(prefix.length)).filter((word) => !FILLERS.test(word));
  const opener = declared === undefined ? TYPE_BY_OPENER.get(words[0] ?? '') : undefined;
  const implied = TYPE_BY_WORDING.find(([, wording]) => wording.test(words.join(' ')))?.[0];
  const telling = words.slice(opener === undefined ? 0 : 1).slice(0, MOST_WORDS);
  const slug = Array.from(telling.join('-')).slice(0, LONGEST_SLUG).join('').replace(/-$/, '');
  return { type: declared ?? opener ?? implied ?? 'feat', slug: slug || 'work' };
}

/** `fix/login-timeout`, or with a ticket `fix/ENG-391-login-timeout`. */
export function branchNameFor(description: string, ticketId: string | null = null): string {
  const { type, slug } = summariseDescription(description);
  return `${type}/${ticketId === null ? '' : `${ticketId}-`}${slug}`;
}

/** Drops variation selectors, joiners, bidi marks and fillers, which nobody could see in a name or type again. */
export function withoutInvisible(text: string): string {
  return text.replace(/[\p{Default_Ignorable_Code_Point}\p{Cf}]/gu, '');
}

/** A mark counts only on a letter, as the vowels of Hindi and Thai or the tones of Yoruba do. */
function wordsOf(text: string): string[] {
  const plain = text.replace(/['’]/g, '').replace(DECORATION, '').replace(PILED_MARKS, '$1');
  return plain.replace(/\p{Extended_Pictographic}/gu, ' ').match(/(?:\p{L}\p{M}*|\p{N})+/gu) ?? [];
}
