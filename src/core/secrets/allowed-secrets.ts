import * as z from 'zod';
import { badUsage } from '../../system/errors.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import type { LocalProject } from '../project/index.ts';
import { dataPath } from '../storage/index.ts';

export interface SecretOptions {
  /** The IDs of findings of the secret scan that are harmless. They are remembered. */
  allowSecret?: readonly string[];
}

const FINDING_ID = /^[\da-f]{12}$/;

/** An ID is a short hash of a path and a value, so the file holds neither. */
export const ALLOWED_SECRETS_FORMAT: DocumentFormat<{ allowed: string[] }> = {
  version: 1,
  schema: z.object({ allowed: z.array(z.string()) }),
  ifLost: 'wtx asks again about each finding that was allowed',
};

export async function readAllowedSecrets({ repo }: LocalProject): Promise<string[]> {
  return (await readDocument(dataPath(repo, 'allowed-secrets.json'), ALLOWED_SECRETS_FORMAT))?.allowed ?? [];
}

/** Remembers these findings as harmless, in every worktree of the repository. */
export async function allowSecrets(
  { repo, dryRun }: LocalProject,
  ids: readonly string[] = [],
): Promise<void> {
  // The text is not repeated, since it may be the secret itself.
  if (!ids.every((id) => FINDING_ID.test(id))) {
    throw badUsage('invalid_finding', '--allow-secret takes the ID of a finding: 12 digits and letters.', {
      hint: 'Run the same command without it to see the IDs.',
    });
  }
  if (dryRun || ids.length === 0) return;
  await updateDocument(dataPath(repo, 'allowed-secrets.json'), ALLOWED_SECRETS_FORMAT, (stored) => ({
    allowed: [...new Set([...(stored?.allowed ?? []), ...ids])],
  }));
}
