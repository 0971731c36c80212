const UNSEEN = /[\p{C}\p{Default_Ignorable_Code_Point}]|[^\P{Z} ]/gu;
const SHORT_FORMS = new Map([
  ['\n', '\\n'],
  ['\r', '\\r'],
  ['\t', '\\t'],
]);

/** Spells out what a terminal would hide or obey. Whoever approves a command has to see all of it. */
export function escapeInvisible(text: string): string {
  return text.replace(
    UNSEEN,
    (character) => SHORT_FORMS.get(character) ?? `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`,
  );
}
