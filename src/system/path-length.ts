import { sep } from 'node:path';

const LONGEST_NAME_BYTES = 255;
/** The system's limit, less an eighth of Linux's or a quarter of macOS's for the names that go below a path. */
const LONGEST_PATH_BYTES = process.platform === 'linux' ? 3584 : 768;

/** Why a file system could not hold the path, as the end of a sentence. Null if it can. */
export function whyPathTooLong(path: string, longestName = LONGEST_NAME_BYTES): string | null {
  const name = Math.max(...path.split(sep).map((part) => Buffer.byteLength(part)));
  if (name > longestName) return `one of its parts has ${name} bytes, and ${longestName} is the most`;
  const bytes = Buffer.byteLength(path);
  return bytes > LONGEST_PATH_BYTES
    ? `it needs a path of ${bytes} bytes, and ${LONGEST_PATH_BYTES} is the most`
    : null;
}
