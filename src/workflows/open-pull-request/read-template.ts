import { posix } from 'node:path';
import type { ForgeSite } from '../../core/contracts/index.ts';
import type { Project } from '../../core/project/index.ts';
import { listFilesInBranch, readTextBlob } from '../../git/blobs.ts';

/** A larger one would leave no room for the description. */
const LARGEST_TEMPLATE = 10_000;
const FRONT_MATTER = /^---\n[^]*?\n---\n/;
/** Quick actions and variables mean something only in the forge's own form. Posted by wtx, they would show as text. */
const FOR_THE_FORM = /^\/[a-z_]+(?: .*)?(?:\n|$)|%\{[a-z_]+\}/gm;

/** The template that the forge would offer for a new pull request, as the branch has it. Empty if there is none. */
export async function readTemplate(
  { repo }: Project,
  { definition }: ForgeSite,
  branch: string,
): Promise<string> {
  const wanted = definition?.templateFiles ?? [];
  const folders = [...new Set(wanted.map((path) => posix.dirname(path)))];
  const listed = folders.map((folder) =>
    listFilesInBranch(repo.commonDir, branch, folder === '.' ? undefined : folder),
  );
  const files = (await Promise.all(listed)).flat().filter(({ size }) => size <= LARGEST_TEMPLATE);
  const [file] = wanted.flatMap((name) =>
    files.filter(({ path }) => path.toLowerCase().replace(/\.(md|txt)$/, '') === name),
  );
  const text = file === undefined ? '' : ((await readTextBlob(repo.commonDir, file.object)) ?? '');
  return text
    .replace(/^\uFEFF|\r/g, '')
    .replace(FRONT_MATTER, '')
    .replace(FOR_THE_FORM, '')
    .trim();
}
