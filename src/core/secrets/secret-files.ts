// Files that are secret as a whole. Only a file's own name counts, and never that of a folder.
import { basename } from 'node:path';
import { isPlaceholder, isReference } from './placeholders.ts';
import type { SecretSpan } from './secretlint.ts';

const ENV_FILE = /^(\.env(rc)?([._-].+)?|.+\.env|\.dev\.vars)$/i;
const SAMPLE_FILE = /(^|[._-])(example|sample|template|dist|defaults|schema)([._-]|$)|\.([cm]?[jt]s|md|py)$/i;
/** Projects commit `.env.test` or `.xcode.env` on purpose, so those are judged by their values alone. */
const PRIVATE_ENV_FILE =
  /^\.env$|^\.dev\.vars$|(^|[._-])(local|prod|production|staging|live|secrets?)([._-]|$)/i;
const PASSWORD_FILE = /^(id_(rsa|dsa|ecdsa|ed25519)|[._]netrc|\.pgpass|\.git-credentials)$/i;
const KEY_STORE = /^(?!debug\.keystore$).+\.(p12|pfx|jks|keystore)$/i;
const ASSIGNMENT =
  /^[ \t#]{0,40}(?:export )?[\w.-]{1,200}[ \t]{0,40}=[ \t]{0,40}(?:"([^"]{0,12000})"|'([^']{0,12000})'|([^\r\n]+))/dgm;
const GIT_CRYPT_HEADER = '\0GITCRYPT\0';

export const ENV_FILE_KIND = 'an environment file';
export const KEY_FILE_KIND = 'a file of keys or passwords';

/** What a file is, if its name and its form make all of it a secret. `text` is null for a binary file. */
export function kindOfSecretFile(path: string, bytes: Buffer, text: string | null): string | null {
  const name = basename(path);
  if (bytes.length === 0 || bytes.toString('latin1', 0, GIT_CRYPT_HEADER.length) === GIT_CRYPT_HEADER)
    return null;
  if (PASSWORD_FILE.test(name) || KEY_STORE.test(name)) return KEY_FILE_KIND;
  // A bare key, as Rails and git-crypt write. Keynote's files, which are zip archives, have the same ending.
  const isBareKey =
    text === null ? bytes.toString('latin1', 0, 2) !== 'PK' : /^[\w+/=-]{16,}$/.test(text.trim());
  if (/\.key$/i.test(name) && !/pub/i.test(name) && isBareKey) return KEY_FILE_KIND;
  if (text === null || !PRIVATE_ENV_FILE.test(name)) return null;
  const values = findEnvironmentValues(text, path).map(({ start, end }) => text.slice(start, end));
  return values.some((value) => !isPlaceholder(value) && !isReference(value)) ? ENV_FILE_KIND : null;
}

/** Every value in an environment file, since any may be a secret. Commands stay, for a reviewer has to see them. */
export function findEnvironmentValues(text: string, path: string): SecretSpan[] {
  const name = basename(path);
  if (!ENV_FILE.test(name) || SAMPLE_FILE.test(name)) return [];
  return [...text.matchAll(ASSIGNMENT)].flatMap((match) => {
    const groups: ([number, number] | undefined)[] = match.indices?.slice(1) ?? [];
    const [start, end] = groups.find((group) => group !== undefined) ?? [0, 0];
    const value = text.slice(start, end);
    return value.trim() === '' || /^(\$\(|`|#\s)/.test(value) ? [] : [{ kind: ENV_FILE_KIND, start, end }];
  });
}
