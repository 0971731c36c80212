// Git keeps refs as files or in a reftable. The functions here do what differs between the two.
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { listDirectory, unlessMissing, writeText } from '../system/files.ts';
import { gitLines } from './run.ts';
import { detachHead, setSymbolicRef } from './write-refs.ts';

const OBJECT_NAME = /(?<=^|^[0-9a-f]+ )[0-9a-f]{40,64}\b/gm;
/** HEAD, ORIG_HEAD and their like, and the folders of refs that each worktree has to itself. */
const PER_WORKTREE_REFS = ['[A-Z]*', 'refs/worktree', 'refs/bisect', 'refs/rewritten'];

/** Works for a linked worktree's git directory too, which has a reftable of its own. */
export function usesReftable(gitDir: string): boolean {
  return existsSync(join(gitDir, 'reftable'));
}

/** The objects that a linked worktree's own refs and reflogs name. Some may be all zeros, or long gone. */
export async function objectsOfWorktreeRefs(commonDir: string, adminDir: string): Promise<string[]> {
  // FETCH_HEAD and MERGE_HEAD are files with either storage.
  const names = (await listDirectory(adminDir)).filter((name) => /HEAD$|^AUTO_MERGE$|_AUTOSTASH$/.test(name));
  const nested = await Promise.all([filesUnder(join(adminDir, 'refs')), filesUnder(join(adminDir, 'logs'))]);
  const files = [...names.map((name) => join(adminDir, name)), ...nested.flat()];
  const inReftable = usesReftable(adminDir) ? await objectsInReftable(commonDir, adminDir) : [];
  const texts = await Promise.all(files.map((file) => unlessMissing(readFile(file, 'latin1'))));
  return [...inReftable, ...texts.flatMap((text) => objectsNamedIn(text ?? ''))];
}

/** The objects in the text of a ref, and at both ends of every line of a reflog. */
export function objectsNamedIn(text: string): string[] {
  return text.match(OBJECT_NAME) ?? [];
}

/**
 * Sets HEAD in a worktree's git directory that lies outside `worktrees/`, as it does in the trash. `target` is a
 * branch's ref, or a commit to detach at. The directory gets the repository's storage, which `git refs migrate` may
 * have changed meanwhile.
 */
export async function setStoredHead(commonDir: string, adminDir: string, target: string): Promise<void> {
  const isBranch = target.startsWith('refs/');
  if (!usesReftable(commonDir)) {
    await writeText(join(adminDir, 'HEAD'), isBranch ? `ref: ${target}\n` : `${target}\n`);
    await rm(join(adminDir, 'reftable'), { recursive: true, force: true });
    return;
  }
  // Git finds the shared refs through this file alone, and the usual `../..` is wrong in this place.
  await writeText(join(adminDir, 'commondir'), `${commonDir}\n`);
  await mkdir(join(adminDir, 'reftable'), { recursive: true });
  const env = { GIT_DIR: adminDir };
  await (isBranch ? setSymbolicRef(commonDir, 'HEAD', target, env) : detachHead(commonDir, target, env));
  await writeText(join(adminDir, 'HEAD'), 'ref: refs/heads/.invalid\n');
  await writeText(join(adminDir, 'commondir'), '../..\n');
}

async function objectsInReftable(commonDir: string, adminDir: string): Promise<string[]> {
  const ask = (gitDir: string, args: string[]): Promise<string[]> =>
    gitLines(commonDir, args, { env: { GIT_DIR: gitDir } });
  const logged = ['rev-list', '--no-walk', '--single-worktree', '--reflog'];
  const [refs, moves, loggedHere, loggedInMain] = await Promise.all([
    ask(adminDir, ['for-each-ref', '--include-root-refs', '--format=%(objectname)', ...PER_WORKTREE_REFS]),
    ask(adminDir, ['rev-list', '--walk-reflogs', '--ignore-missing', 'HEAD', '--']),
    ask(adminDir, logged),
    ask(commonDir, logged),
  ]);
  // Only `--reflog` also gives the commit that each entry moved away from, but it covers the shared reflogs as well.
  const shared = new Set(loggedInMain);
  return [...refs, ...moves, ...loggedHere.filter((commit) => !shared.has(commit))];
}

async function filesUnder(folder: string): Promise<string[]> {
  const found = (await unlessMissing(readdir(folder, { recursive: true, withFileTypes: true }))) ?? [];
  return found.filter((file) => file.isFile()).map(({ parentPath, name }) => join(parentPath, name));
}
