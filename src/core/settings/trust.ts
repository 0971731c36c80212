import { basename } from 'node:path';
import * as z from 'zod';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from '../storage/data-paths.ts';
import type { Project } from '../project/project.ts';
import type { RepositoryCommand } from './profile.ts';
import { escapeInvisible } from './escape-invisible.ts';

const schema = z.object({ repository: z.string(), commands: z.array(z.string()) });
/** With a damaged file nothing is trusted, which is the safe side, and `wt trust` writes it anew. */
export const TRUST_FORMAT: DocumentFormat<z.infer<typeof schema>> = { version: 1, schema, disposable: true };

export const TRUST_HINT = 'Read and approve them: wt trust';

/**
 * Whether all of `commands` may run. The user's own always may. Those that the repository's files name need approval
 * of their exact text, which is asked for in a terminal. `--yes` does not give it.
 */
export async function confirmCommandsTrusted(
  project: Project,
  commands: readonly string[],
): Promise<boolean> {
  const pending = (await untrustedCommands(project)).filter(({ command }) => commands.includes(command));
  if (pending.length === 0) return true;
  if (project.dryRun) return false;
  const approved = await project.ui.confirm({
    message: 'Trust these commands from the repository?',
    details: pending.map(describeRepositoryCommand),
    flag: 'wt trust',
    fallback: false,
  });
  if (approved) await recordTrust(project, pending);
  return approved;
}

export async function untrustedCommands(project: Project): Promise<RepositoryCommand[]> {
  const named = project.profile.repositoryCommands;
  if (named.length === 0) return [];
  const approved = approvedIn(project, await readDocument(trustFile(project), TRUST_FORMAT));
  return named.filter(({ command }) => !approved.includes(command));
}

export async function recordTrust(project: Project, commands: readonly { command: string }[]): Promise<void> {
  await updateDocument(trustFile(project), TRUST_FORMAT, (stored) => ({
    repository: project.repo.commonDir,
    commands: [...new Set([...approvedIn(project, stored), ...commands.map(({ command }) => command)])],
  }));
}

export async function revokeTrust(project: Project): Promise<void> {
  await updateDocument(trustFile(project), TRUST_FORMAT, () => null);
}

export function describeRepositoryCommand({ setting, command, file }: RepositoryCommand): string {
  return escapeInvisible(`${setting}: ${command}  (${basename(file)})`);
}

/** An archive of someone's checkout carries their approvals along, and those are not this user's. */
function approvedIn(project: Project, stored: z.infer<typeof schema> | null): string[] {
  return stored?.repository === project.repo.commonDir ? stored.commands : [];
}

function trustFile(project: Project): string {
  return dataPath(project.repo, 'trust.json');
}
