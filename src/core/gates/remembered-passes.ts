import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { digest } from '../../system/digest.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from '../storage/index.ts';

/** Digests of a tree and a command, oldest first. */
const schema = z.object({ passes: z.array(z.string()) });
const format: DocumentFormat<z.infer<typeof schema>> = { version: 1, schema, disposable: true };

const FILE = 'gate-passes.json';
const MAX_PASSES_KEPT = 1000;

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
    passes: [...new Set([...(stored?.passes ?? []), ...added])].slice(-MAX_PASSES_KEPT),
  }));
}

/** The last part rules out passes stored by earlier versions, which may have tested another checkout's code. */
function keyOf(tree: string, command: string): string {
  return digest(tree, command, 'own environment');
}
