import { describeUnread } from '../../git/diff.ts';
import type { NewBlob } from '../../git/outgoing.ts';
import { MOST_FILE_BYTES, readBlobSizes, streamBlobs, type BlobSource } from '../../git/stream-blobs.ts';
import { decodeText } from '../../system/decode-text.ts';
import { digest } from '../../system/digest.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { registerSecret } from '../../system/secrets.ts';
import { countLineBreaks } from '../../system/text.ts';
import { findSecretsInText } from './find-in-text.ts';
import { ENV_FILE_KIND, kindOfSecretFile } from './secret-files.ts';

/** It never holds the value. */
export interface SecretFinding {
  /** The same for the same value in the same file, on any line and in any clone. */
  id: string;
  kind: string;
  /** Null for the message of a commit or a tag. */
  path: string | null;
  line: number | null;
  /** Null for a change that is not committed yet. */
  commit: string | null;
  /** The tag whose message has it. */
  tag?: string;
}

export interface FileScan {
  findings: SecretFinding[];
  unscanned: { path: string; reason: string }[];
}

/** `hash` stands for the value. */
type Found = Pick<SecretFinding, 'kind' | 'line'> & { hash: string };

const LFS_POINTER = 'version https://git-lfs.github.com/spec/';

/** Finds the secrets that each file has and its earlier versions do not. One file is in memory at a time. */
export async function scanFiles(source: BlobSource, files: readonly NewBlob[]): Promise<FileScan> {
  const objects = files.flatMap(({ object, before }) => [object, ...before.map((each) => each.object)]);
  const sizes = await readBlobSizes(source, objects);
  const fits = ({ object }: { object: string }): boolean => (sizes.get(object) ?? 0) <= MOST_FILE_BYTES;
  const unscanned = files
    .filter((file) => !fits(file))
    .map(({ path }) => ({ path, reason: describeUnread({ unread: 'large_file' }) }));
  const findings: SecretFinding[] = [];

  for await (const [{ path, commit, before }, bytes] of streamBlobs(source, files.filter(fits))) {
    throwIfInterrupted();
    const text = decodeText(bytes);
    if (text === null) unscanned.push({ path, reason: 'binary' });
    if (text?.startsWith(LFS_POINTER)) unscanned.push({ path, reason: 'in Git LFS' });
    const found = await findInFile(path, bytes, text);
    if (found.length === 0) continue;
    const known = new Set<string>();
    for await (const [earlier, old] of streamBlobs(source, before.filter(fits)))
      for (const { hash } of await findInFile(earlier.path, old, decodeText(old))) known.add(hash);
    for (const each of found) if (!known.has(each.hash)) findings.push(toFinding(each, path, commit));
  }
  return { findings, unscanned };
}

export async function scanMessage(message: string, commit: string | null): Promise<SecretFinding[]> {
  return (await findInText(message, '')).map((found) => toFinding(found, null, commit));
}

/** In a binary file, such as a database, the strings that are stored as they are can still be found. */
async function findInFile(path: string, bytes: Buffer, text: string | null): Promise<Found[]> {
  const inside = await findInText(text ?? bytes.toString('latin1'), path);
  const found = text === null ? inside.map((each) => ({ ...each, line: null })) : inside;
  const kind = kindOfSecretFile(path, bytes, text);
  if (kind === null) return found;
  // An environment file is asked about once. After that its values are judged one by one.
  if (kind === ENV_FILE_KIND) return [{ kind, line: null, hash: kind }, ...found];
  return [{ kind, line: null, hash: digest(bytes.toString('latin1')) }];
}

async function findInText(text: string, path: string): Promise<Found[]> {
  let [line, counted] = [1, 0];
  return (await findSecretsInText(text, path)).map(({ kind, start, end }) => {
    line += countLineBreaks(text.slice(counted, start));
    counted = start;
    // A slice would keep the whole file in memory.
    const value = Buffer.from(text.slice(start, end)).toString();
    // A gate or a reviewer may quote it.
    registerSecret(value);
    return { kind, line, hash: digest(value) };
  });
}

function toFinding({ kind, line, hash }: Found, path: string | null, commit: string | null): SecretFinding {
  return { id: digest(path ?? '', hash).slice(0, 12), kind, path, line, commit };
}
