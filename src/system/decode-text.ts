import { isUtf8 } from 'node:buffer';

/** Compressed data is more than half such bytes, and source code with a stray NUL has almost none. */
const MOST_UNREADABLE_SHARE = 0.1;
const SAMPLE_BYTES = 4096;
/** Backspace, tab, line feed, vertical tab, form feed, carriage return and escape. */
const CONTROLS_OF_TEXT = new Set([8, 9, 10, 11, 12, 13, 27]);

/** The text in a file, or null if it is binary. Only the content decides: git takes UTF-16, or one NUL, for binary. */
export function decodeText(bytes: Buffer): string | null {
  if (!bytes.includes(0)) return bytes.toString();
  const wide = decodeUtf16(bytes);
  if (wide !== null && isReadable(Buffer.from(wide))) return wide;
  return isReadable(bytes) ? bytes.toString() : null;
}

/** Without a byte order mark, UTF-16 shows in the NUL beside each ASCII character. */
function decodeUtf16(bytes: Buffer): string | null {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const shareOfNuls = (parity: number): number =>
    sample.filter((byte, index) => byte === 0 && index % 2 === parity).length / (sample.length / 2);
  const [even, odd, mark] = [shareOfNuls(0), shareOfNuls(1), bytes.toString('hex', 0, 2)];
  const isLittleEndian = mark === 'fffe' || (odd > 0.6 && even < 0.1);
  const isBigEndian = mark === 'feff' || (even > 0.6 && odd < 0.1);
  if (!isLittleEndian && !isBigEndian) return null;
  const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  return (isLittleEndian ? units : units.swap16()).toString('utf16le').replace(/^\uFEFF/, '');
}

function isReadable(bytes: Buffer): boolean {
  const isValid = isUtf8(bytes);
  let [counted, unreadable] = [0, 0];
  for (let index = 0; index < bytes.length; index += 1) {
    const byte = bytes[index] ?? 0;
    // A run of NULs counts once, so that padding cannot turn code into a binary file.
    if (byte === 0 && bytes[index - 1] === 0) continue;
    counted += 1;
    if (byte < 32 ? !CONTROLS_OF_TEXT.has(byte) : byte > 127 && !isValid) unreadable += 1;
  }
  return unreadable <= Math.max(counted * MOST_UNREADABLE_SHARE, counted > 4 && isValid ? 1 : 0);
}
