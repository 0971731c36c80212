import { isUtf8 } from 'node:buffer';

/** The text of a file however an editor saved it, with no byte-order mark and with `\n` for every line end. */
export function decode(bytes: Uint8Array): string {
  const decoder = new TextDecoder(encodingOf(bytes));
  // Without `stream`, some versions of Node read Windows-1252 as Latin-1 and lose the euro sign and curly quotes.
  const text = decoder.decode(bytes, { stream: true }) + decoder.decode();
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

/** Settings begin with an ASCII character, so a zero byte there gives UTF-16 away even without a mark. */
function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}
