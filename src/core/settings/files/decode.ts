import { isUtf8 } from 'node:buffer';

/** The text of a file however an editor saved it, with no byte-order mark and with `\n` for every line end. */
export function decodeSettingsText(bytes: Uint8Array): string {
  const text = isInCodePage(bytes)
    ? guessByLine(bytes)
    : new TextDecoder(utf16In(bytes) ?? 'utf-8').decode(bytes);
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

/** Nothing in a file says which code page it is in, so decoding one is a guess. */
export function isInCodePage(bytes: Uint8Array): boolean {
  return utf16In(bytes) === null && !isUtf8(bytes);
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
