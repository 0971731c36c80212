import { digest } from '../../system/digest.ts';

/** The parts of a pull request's description that wtx writes. Null removes one; one left out stays as it is. */
export type DescriptionSections = Partial<Record<'ticket' | 'plan' | 'review' | 'summary', string | null>>;

const SECTION = /<!-- wtx:([a-z]+) ([\da-f]{8}) -->((?:(?!<!-- wtx:)[^])*?)<!-- \/wtx:\1 -->/g;

/**
 * Replaces wtx's sections and adds the missing ones at the end. Nothing outside them changes. A section's mark holds
 * a fingerprint of its text, so one that a person has written in is known, and is left alone.
 */
export function withSections(description: string, sections: DescriptionSections): string {
  const pending = new Map(Object.entries(sections));
  const updated = description.replace(SECTION, (whole, name: string, written: string, text: string) => {
    const wanted = pending.get(name);
    pending.delete(name);
    if (wanted === undefined || fingerprint(text) !== written) return whole;
    return wanted === null ? '' : marked(name, wanted);
  });
  const added = [...pending].flatMap(([name, text]) => (text ? [marked(name, text)] : []));
  if (added.length === 0) return updated;
  return [...(updated.trim() === '' ? [] : [updated.trimEnd()]), ...added].join('\n\n');
}

/** What people wrote around wtx's sections. */
export function withoutSections(description: string): string {
  return description.replace(SECTION, '').trim();
}

function marked(name: string, text: string): string {
  const body = text.trim().replace(/<!--(?= \/?wtx:)/g, '&lt;!--');
  return `<!-- wtx:${name} ${fingerprint(body)} -->\n\n${body}\n\n<!-- /wtx:${name} -->`;
}

/** Blind to what happens to text without anyone writing in it: line endings, word joiners and a ticked box. */
function fingerprint(text: string): string {
  return digest(text.replace(/\[[xX]\]/g, '[]').replace(/[\s\u2060]/g, '')).slice(0, 8);
}
