import { isBlobMode, sidesOf, type FileDiff } from '../../git/diff.ts';
import { MOST_FILE_BYTES, readBlobSizes, streamBlobs } from '../../git/stream-blobs.ts';
import type { Variables } from '../../system/child-environment.ts';
import { decodeText } from '../../system/decode-text.ts';
import { findSecretsInText, joinOverlapping } from './find-in-text.ts';
import { findEnvironmentValues, KEY_FILE_KIND, kindOfSecretFile } from './secret-files.ts';
import type { SecretSpan } from './secretlint.ts';

/** For any text on its way to a model or a forge. It keeps its lines. */
export async function maskSecrets(text: string): Promise<string> {
  return withSpansMasked(text, await findSecretsInText(text));
}

/**
 * The files with every secret masked, in added, removed and unchanged lines. Both versions of a file are scanned
 * whole, because a hunk may show the middle of a private key and not its header.
 */
export async function maskSecretsInDiff(
  cwd: string,
  files: readonly FileDiff[],
  objects?: Variables,
): Promise<FileDiff[]> {
  const masked = [...files];
  const sides = files
    .flatMap((file, index) =>
      file.hunks.length === 0 ? [] : sidesOf(file).map((side) => ({ ...side, index })),
    )
    .filter(({ mode }) => isBlobMode(mode));
  const sizes = await readBlobSizes(
    { cwd, objects },
    sides.map(({ object }) => object),
  );
  const shown = sides.filter(({ object }) => (sizes.get(object) ?? 0) <= MOST_FILE_BYTES);
  for await (const [{ index, side }, bytes] of streamBlobs({ cwd, objects }, shown)) {
    const [file, text] = [masked[index], decodeText(bytes)];
    if (file === undefined || text === null) continue;
    // A file that was renamed from `.env`, or to it, is masked as one on both sides.
    const paths = [...new Set([file.path, file.oldPath])];
    const spans = (await Promise.all(paths.map((path) => spansToMask(path, bytes, text)))).flat();
    if (spans.length > 0)
      masked[index] = withLinesFrom(file, side, withSpansMasked(text, joinOverlapping(spans)));
  }
  return masked;
}

async function spansToMask(path: string, bytes: Buffer, text: string): Promise<SecretSpan[]> {
  if (kindOfSecretFile(path, bytes, text) === KEY_FILE_KIND)
    return [{ kind: KEY_FILE_KIND, start: 0, end: text.length }];
  return [...(await findSecretsInText(text, path)), ...findEnvironmentValues(text, path)];
}

/** An unchanged line belongs to both sides, and stays masked if either masks it. */
function withLinesFrom(file: FileDiff, side: 'old' | 'new', maskedText: string): FileDiff {
  const maskedLines = maskedText.split('\n');
  const hunks = file.hunks.map(({ header, lines }) => ({
    // After the numbers git quotes an earlier line, cut short, so that no rule would know a secret in it.
    header: header.replace(/ @@.*/s, ' @@'),
    lines: lines.map((line) => {
      const text = maskedLines[((side === 'old' ? line.oldLine : line.newLine) ?? 0) - 1];
      return text?.includes('***') ? { ...line, text } : line;
    }),
  }));
  return { ...file, hunks };
}

function withSpansMasked(text: string, spans: readonly SecretSpan[]): string {
  const parts = spans.map(
    ({ start, end }, index) =>
      text.slice(spans[index - 1]?.end ?? 0, start) + text.slice(start, end).replace(/[^\r\n]+/g, '***'),
  );
  return parts.join('') + text.slice(spans.at(-1)?.end ?? 0);
}
