import { isUtf8 } from 'node:buffer';

export interface DecodedText {
  /** With no byte-order mark, and with `\n` for every line end. */
  text: string;
  /** Some of it is in a code page, and nothing in a file says which. */
  isGuessed?: boolean;
}

/** The text of a file however an editor saved it. */
export function decode(bytes: Uint8Array): DecodedText {
  const encoding = utf16In(bytes) ?? (isUtf8(bytes) ? 'utf-8' : null);
  const text = encoding === null ? guessByLine(bytes) : new TextDecoder(encoding).decode(bytes);
  return { text: text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n'), isGuessed: encoding === null };
}

/** Settings begin with an ASCII character, so a zero byte there gives UTF-16 away even without a mark. */
function utf16In([first, second]: Uint8Array): string | null {
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return (first === 0xff && second === 0xfe) || second === 0 ? 'utf-16le' : null;
}

/** One line pasted from an old editor must not garble the UTF-8 in all the others. */
function guessByLine(bytes: Uint8Array): string {
  const western = new TextDecoder('windows-1252');
  return (
    Buffer.from(bytes)
      .toString('latin1')
      .split('\n')
      .map((line) => Buffer.from(line, 'latin1'))
      // Without `stream`, some versions of Node read Windows-1252 as Latin-1 and lose the euro sign and curly quotes.
      .map((line) => (isUtf8(line) ? line.toString() : western.decode(line, { stream: true })))
      .join('\n')
  );
}
