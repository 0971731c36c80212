// Where a new section of wtx's goes in a description, which may be the repository's template or a person's own text.

/** In the order in which they stand when no template says otherwise. */
export const SECTION_NAMES = ['ticket', 'changes', 'testing', 'review', 'stack', 'plan', 'summary'] as const;
export type SectionName = (typeof SECTION_NAMES)[number];

export const SECTION = /<!-- wtx:([a-z]+) ([\da-f]{8}) -->((?:(?!<!-- wtx:)[^])*?)<!-- \/wtx:\1 -->/g;

/** The headings of a template that a section answers, best first, and the heading that it gets where there is none. */
const HOMES: Partial<Record<SectionName, { under: RegExp[]; heading?: string }>> = {
  ticket: { under: [/^(related|linked|relevant|which|what|jira)? ?(issues?|tickets?|links|references)\b/i] },
  changes: {
    under: [
      /\b(summary|description|overview)\b|^what\b(?!.*\b(type|kind|current|issues?|tickets?)\b)/i,
      /^(proposed changes?|changes)\b|^describe\b/i,
      /^(why|motivation|context|purpose)\b/i,
    ],
    heading: '## What changed and why',
  },
  testing: {
    under: [/\b(test(s|ed|ing)?|verif(y|ied|ication)|validat(e|ion)|QA)\b/i],
    heading: '## How it was tested',
  },
};

const HIDDEN = /^ {0,3}(```|~~~)[^]*?^ {0,3}\1|<!--[^]*?-->/gm;
/** With `#`; or in bold, perhaps before an aside in brackets; or underlined. */
const HEADING =
  /^ {0,3}(?:#{1,6} +(.+)|\*\*([^*\n]+)\*\*(?: [*_]?\(.*\)[*_]?)?:?[ \t\r]*|(\w.*)\r?\n(?:={3,}|-{3,})[ \t\r]*)$/gm;
/** What follows the answer to a heading: the next heading, a rule, a checklist or a folded part. */
const END_OF_ANSWER = new RegExp(
  `${HEADING.source}|^(?:-{3,}|\\*{3,}|_{3,})\\s*$|^[-*] \\[[ xX]\\]|^<details`,
  'm',
);

export function insertSection(description: string, name: SectionName, block: string): string {
  const { under = [], heading } = HOMES[name] ?? {};
  const answerEnd = endOfAnswer(description, name, under);
  const at = answerEnd ?? (name === 'ticket' ? 0 : startOfLaterSection(description, name, 0));
  const added = answerEnd === null && heading !== undefined ? `${heading}\n\n${block}` : block;
  return [description.slice(0, at).trimEnd(), added, description.slice(at).trimStart()]
    .filter(Boolean)
    .join('\n\n');
}

/** Null if no heading fits. Headings in code, in comments and in wtx's own sections do not count. */
function endOfAnswer(description: string, name: SectionName, under: readonly RegExp[]): number | null {
  const blank = (text: string): string => text.replace(/[^\n]/g, '\0');
  const visible = description.replace(SECTION, blank).replace(HIDDEN, blank);
  const headings = [...visible.matchAll(HEADING)].map((match) => ({
    words: (match[1] ?? match[2] ?? match[3] ?? '').replace(/^[^\p{L}]+/u, ''),
    end: match.index + match[0].length,
  }));
  const isForTesting = (words: string): boolean =>
    HOMES.testing?.under.some((each) => each.test(words)) === true;
  const open = headings.filter(({ words }) => name === 'testing' || !isForTesting(words));
  const [home] = under.flatMap((pattern) => open.filter(({ words }) => pattern.test(words)));
  if (home === undefined) return null;
  const length = visible.slice(home.end).search(END_OF_ANSWER);
  return Math.min(
    length === -1 ? description.length : home.end + length,
    startOfLaterSection(description, name, home.end),
  );
}

/** Only sections that carry their own heading count, or the new one would come between a heading and its section. */
function startOfLaterSection(description: string, name: SectionName, from: number): number {
  const later: string[] = SECTION_NAMES.slice(SECTION_NAMES.indexOf(name) + 1).filter(
    (each) => !(each in HOMES),
  );
  const found = [...description.matchAll(SECTION)].find(
    (match) => match.index >= from && later.includes(match[1] ?? ''),
  );
  return found?.index ?? description.length;
}
