type ShellQuote = '' | "'" | '"';

interface TypedLine {
  /** The finished words, the program's name first. */
  before: string[];
  /** The word under the cursor, which may be empty. */
  current: string;
  openQuote: ShellQuote;
}

/** Splits an unfinished command line and removes its quoting. Nothing is expanded or run. */
export function splitShellLine(line: string): TypedLine {
  const before: string[] = [];
  let word: string | null = null;
  let quote: ShellQuote = '';
  for (let at = 0; at < line.length; at += 1) {
    let character = line.charAt(at);
    if (quote === '' && /[ \t\n]/.test(character)) {
      if (word !== null) before.push(word);
      word = null;
      continue;
    }
    if (character === quote) [quote, character] = ['', ''];
    else if (quote === '' && (character === "'" || character === '"')) [quote, character] = [character, ''];
    else if (character === '\\' && isEscape(quote, line.charAt(at + 1))) character = line.charAt((at += 1));
    word = (word ?? '') + character;
  }
  return { before, current: word ?? '', openQuote: quote };
}

/** Spells text so that bash reads it back unchanged, where `quote` is already open. */
export function escapeForBash(text: string, quote: ShellQuote): string {
  if (quote === "'") return text.replaceAll("'", `'\\''`);
  if (quote === '"') return text.replace(/[$`"\\]/g, '\\$&').replaceAll('!', '"\\!"');
  return text.replace(/[^\w@%+=:,./\u0080-\uffff-]/g, '\\$&');
}

function isEscape(quote: ShellQuote, next: string): boolean {
  return quote === '' || (quote === '"' && /[$`"\\]/.test(next));
}
