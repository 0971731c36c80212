// Files that wtx writes for Claude Code and the user may then edit. Each holds a digest of its own text, which tells an
// older wtx's file from an edited one with no record kept anywhere else.
import { rm } from 'node:fs/promises';
import { digest } from '../../../../system/digest.ts';
import { canonicalPath, readText, writeAtomically } from '../../../../system/files.ts';

/** `kept`: the user has one of their own, which is left alone. */
export type ClaudeInstallStatus = 'added' | 'updated' | 'present' | 'kept';

export interface InstalledFile {
  /** Where Claude Code keeps it. */
  file: string;
  status: ClaudeInstallStatus;
}

export const DIGEST_NOTE = 'wtx init claude updates this file until you edit it.';
const DIGEST_LINE = /<!-- wtx init claude updates this file until you edit it\. \w+ -->\n$/;
const DIGEST_STRING = /"wtx init claude updates this file until you edit it\. \w+"/;

export function withMarkdownDigest(text: string): string {
  return `${text}<!-- ${DIGEST_NOTE} ${digest(text).slice(0, 16)} -->\n`;
}

/** JSON has no comments, so the text has `DIGEST_NOTE` as one of its strings. */
export function withJsonDigest(text: string): string {
  return text.replace(`"${DIGEST_NOTE}"`, `"${DIGEST_NOTE} ${digest(text).slice(0, 16)}"`);
}

export async function installManagedFile(
  file: string,
  wanted: string,
  dryRun: boolean,
): Promise<InstalledFile> {
  const found = await readText(file);
  if (found === wanted) return { file, status: 'present' };
  if (found !== null && !isUnedited(found)) return { file, status: 'kept' };
  // The file may be a link into a dotfiles repository, so the write follows it.
  if (!dryRun) await writeAtomically(await canonicalPath(file), wanted, 0o644);
  return { file, status: found === null ? 'added' : 'updated' };
}

/** Returns whether the file was wtx's own. Any other stays. */
export async function removeManagedFile(file: string, dryRun: boolean): Promise<boolean> {
  if (!isUnedited((await readText(file)) ?? '')) return false;
  if (!dryRun) await rm(file, { force: true });
  return true;
}

function isUnedited(text: string): boolean {
  return DIGEST_STRING.test(text)
    ? text === withJsonDigest(text.replace(DIGEST_STRING, `"${DIGEST_NOTE}"`))
    : text === withMarkdownDigest(text.replace(DIGEST_LINE, ''));
}
