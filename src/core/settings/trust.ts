import { basename } from 'node:path';
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from '../storage/index.ts';
import type { Ui } from '../ui/index.ts';
import { escapeInvisible } from './escape-invisible.ts';
import type { Profile, RepositoryCommand } from './resolve-settings.ts';

const schema = z.object({ repository: z.string(), commands: z.array(z.string()) });
/** A damaged file trusts nothing, which is safe, and `wt trust` writes it anew. */
export const TRUST_FORMAT: DocumentFormat<z.infer<typeof schema>> = { version: 1, schema, disposable: true };

export const TRUST_HINT = 'Read and approve them: wt trust';

/** The part of a project that trust depends on. */
type TrustScope = { repo: Repository; profile: Profile; ui: Ui; dryRun: boolean };

/**
 * Whether all of `commands` may run. The user's own always may. Those that the repository's files name need approval
 * of their exact text, which is asked for in a terminal. `--yes` does not give it.
 */
export async function confirmCommandsTrusted(
  scope: TrustScope,
  commands: readonly string[],
): Promise<boolean> {
  const pending = (await untrustedCommands(scope)).filter(({ command }) => commands.includes(command));
  if (pending.length === 0) return true;
  if (scope.dryRun) return false;
  const approved = await scope.ui.confirm({
    message: 'Trust these commands from the repository?',
    details: pending.map(describeRepositoryCommand),
    flag: 'wt trust',
    fallback: false,
  });
  const texts = pending.map(({ command }) => command);
  if (approved) await recordTrust(scope, texts);
  return approved;
}

export async function untrustedCommands(scope: TrustScope): Promise<RepositoryCommand[]> {
  const named = scope.profile.repositoryCommands;
  if (named.length === 0) return [];
  const approved = approvedIn(scope, await readDocument(trustFile(scope), TRUST_FORMAT));
  return named.filter(({ command }) => !approved.includes(command));
}

export async function recordTrust(scope: TrustScope, commands: readonly string[]): Promise<void> {
  await updateDocument(trustFile(scope), TRUST_FORMAT, (stored) => ({
    repository: scope.repo.commonDir,
    commands: [...new Set([...approvedIn(scope, stored), ...commands])],
  }));
}

export async function revokeTrust(scope: TrustScope): Promise<void> {
  await updateDocument(trustFile(scope), TRUST_FORMAT, () => null);
}

export function describeRepositoryCommand({ setting, command, file }: RepositoryCommand): string {
  return escapeInvisible(`${setting}: ${command}  (${basename(file)})`);
}

/** An archive of someone's checkout carries their approvals along, and those are not this user's. */
function approvedIn(scope: TrustScope, stored: z.infer<typeof schema> | null): string[] {
  return stored?.repository === scope.repo.commonDir ? stored.commands : [];
}

function trustFile(scope: TrustScope): string {
  return dataPath(scope.repo, 'trust.json');
}
