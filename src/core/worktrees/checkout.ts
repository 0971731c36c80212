import { open, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { checkOutTree, listFilesUnlikeTree } from '../../git/checkout.ts';
import { linkGitCryptKeys } from '../../git/git-crypt.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import { isCutShort } from '../../git/revert-written-files.ts';
import { bytePathOf } from '../../system/byte-paths.ts';
import type { Variables } from '../../system/child-environment.ts';
import { listDirectory, unlessMissing } from '../../system/files.ts';
import type { Project } from '../project/index.ts';

/** An index that takes the real one's place only once every file is there, so a checkout is never half done. */
export interface DraftIndex {
  env: { GIT_INDEX_FILE: string };
  publish(): Promise<void>;
}

/** Writes a tree's files into a worktree that was added without any. */
export async function checkOutFiles(project: Project, path: string, tree: string): Promise<DraftIndex> {
  // A run that was killed just after adding the worktree has not linked them.
  await linkGitCryptKeys(project.repo, gitDirOf(path));
  const index = await startDraftIndex(path);
  if ((await listDirectory(path)).length > 1) await setAsideEdits(project, path, tree, index.env);
  await checkOutTree(path, tree, index.env, project.repo.config);
  return index;
}

/** Empty, whatever a killed run left in its place. */
export async function startDraftIndex(path: string): Promise<DraftIndex> {
  const gitDir = gitDirOf(path);
  const draft = join(gitDir, 'index.wtx');
  await Promise.all([draft, `${draft}.lock`].map((file) => rm(file, { force: true })));
  return { env: { GIT_INDEX_FILE: draft }, publish: () => rename(draft, join(gitDir, 'index')) };
}

/** A shell prompt's `git status` can write an empty index, so that counts only if wtx recorded the checkout as done. */
export async function isCheckedOut(path: string, isRecordedAsDone: boolean): Promise<boolean> {
  const index = await unlessMissing(open(join(gitDirOf(path), 'index')));
  if (index === null) return false;
  const { buffer: header } = await index.read(Buffer.alloc(12), 0, 12, 0).finally(() => index.close());
  return isRecordedAsDone || header.readUInt32BE(8) > 0;
}

/** After a checkout was cut short, a file that differs and is not merely half written was edited since. */
async function setAsideEdits({ ui }: Project, path: string, tree: string, env: Variables): Promise<void> {
  for (const name of await listFilesUnlikeTree(path, tree, env)) {
    if (await isCutShort(path, bytePathOf(name), `${tree}:${name}`)) continue;
    const kept = `${name}.kept-${Date.now()}`;
    await rename(join(path, name), join(path, kept));
    ui.warn(`${name} differed from what was being checked out. It was kept as ${kept}.`);
  }
}
