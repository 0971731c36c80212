import { digest } from '../../system/digest.ts';
import { insertSection, SECTION, SECTION_NAMES, type SectionName } from './description-layout.ts';

/** The parts of a pull request's description that wtx writes. Null removes one; one left out stays as it is. */
export type DescriptionSections = Partial<Record<SectionName, string | null>>;

/**
 * Replaces wtx's sections and adds the missing ones. Nothing outside them changes. A section's mark holds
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
  return SECTION_NAMES.reduce((whole, name) => {
    const text = pending.get(name);
    return text ? insertSection(whole, name, marked(name, text)) : whole;
  }, updated);
}

/** The names of wtx's sections that a description has. */
export function sectionsIn(description: string): string[] {
  return [...description.matchAll(SECTION)].map(([, name = '']) => name);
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
