import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { digest } from '../../system/digest.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from '../storage/index.ts';

const schema = z.object({
  /** Digests of a tree and a command, oldest first. */
  passes: z.array(z.string()),
  /** Files that appeared while the gates ran, and that git does not ignore. */
  created: z.array(z.string()).optional(),
});
const format: DocumentFormat<z.infer<typeof schema>> = { version: 1, schema, disposable: true };

const FILE = 'gate-passes.json';
const MAX_PASSES_KEPT = 1000;
const MAX_FILES_KEPT = 1000;

/** The commands that have already passed on exactly this tree, in any worktree. */
export async function gatesPassedOnTree(repo: Repository, tree: string, gates: string[]): Promise<string[]> {
  const passes = await readGatePasses(repo);
  return gates.filter((command) => passes.includes(keyOf(tree, command)));
}

export async function readGatePasses(repo: Repository): Promise<string[]> {
  return (await readDocument(dataPath(repo, FILE), format))?.passes ?? [];
}

export async function rememberGatePasses(repo: Repository, tree: string, gates: string[]): Promise<void> {
  const added = gates.map((command) => keyOf(tree, command));
  await updateDocument(dataPath(repo, FILE), format, (stored) => ({
    ...stored,
    passes: [...new Set([...(stored?.passes ?? []), ...added])].slice(-MAX_PASSES_KEPT),
  }));
}

/** Those of `paths` that first appeared while the gates ran, in any worktree. */
export async function filesCreatedByGates(repo: Repository, paths: readonly string[]): Promise<string[]> {
  if (paths.length === 0) return [];
  const created = new Set((await readDocument(dataPath(repo, FILE), format))?.created);
  return paths.filter((path) => created.has(path));
}

export async function rememberCreatedFiles(repo: Repository, paths: readonly string[]): Promise<void> {
  await updateDocument(dataPath(repo, FILE), format, (stored) => ({
    passes: stored?.passes ?? [],
    created: [...new Set([...(stored?.created ?? []), ...paths])].slice(-MAX_FILES_KEPT),
  }));
}

/** The last part rules out passes stored by earlier versions, which may have tested another checkout's code. */
function keyOf(tree: string, command: string): string {
  return digest(tree, command, 'own environment');
}
