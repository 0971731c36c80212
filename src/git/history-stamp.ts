import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../system/digest.ts';
import { listFolderOrEmpty, unlessUnreadable } from '../system/lenient-reads.ts';
import { userAttributesFile } from './merge-attributes.ts';
import { usesReftable } from './ref-storage.ts';
import { listRefs } from './refs.ts';
import type { Repository } from './repository.ts';

const REPLACE_REFS = 'refs/replace';
/** Settings that change what a merge gives, or which history git sees. */
const DECIDING_SETTING =
  /^(merge\.(renames|renamelimit|directoryrenames|renormalize|default|.+\.driver)|diff\.(renames|renamelimit|algorithm)|attr\.tree|core\.usereplacerefs)$/;

/**
 * A digest of all that decides git's answers about commits besides their IDs: where a shallow clone ends, grafts and
 * replaced objects, and the settings and attributes of merges. Empty for a repository that has none of them.
 */
export async function historyStamp({ commonDir, config }: Repository): Promise<string> {
  const files = ['shallow', 'info/grafts', 'info/attributes'].map((name) => join(commonDir, name));
  const parts = [
    ...[...files, userAttributesFile({ config })].map(textOf),
    ...[...config].filter(([key]) => DECIDING_SETTING.test(key)).flat(),
    ...(await listReplacements(commonDir)),
  ];
  return parts.some(Boolean) ? digest(...parts) : '';
}

/** Few repositories have any, so git is asked only where its files do not rule them out. */
async function listReplacements(commonDir: string): Promise<string[]> {
  const mayHaveSome =
    usesReftable(commonDir) ||
    listFolderOrEmpty(join(commonDir, REPLACE_REFS)).length > 0 ||
    textOf(join(commonDir, 'packed-refs')).includes(` ${REPLACE_REFS}/`);
  return mayHaveSome
    ? (await listRefs(commonDir, REPLACE_REFS)).flatMap((ref) => [ref.name, ref.commit])
    : [];
}

function textOf(file: string): string {
  return unlessUnreadable(() => readFileSync(file, 'latin1')) ?? '';
}
