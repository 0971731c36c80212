// A file that an agent is forbidden to read must not reach it through wtx's own briefing either.
import { pathsInDiff, type Diff } from '../../git/diff.ts';
import type { Project } from '../project/index.ts';
import { agentFor, canTakeRole, listAgentDefinitions } from '../agents/index.ts';

/**
 * The diff as agents may see it: a denied file has no lines, and is listed as unread. The rules of the checkout
 * `ownPath` count too. Leave it out for someone else's code, which must not hide files from its reviewers.
 */
export async function withoutDeniedContent(project: Project, diff: Diff, ownPath?: string): Promise<Diff> {
  const denied = await findFilesDeniedToAgents(project, pathsInDiff(diff.files), ownPath);
  const files = diff.files.map((file) =>
    denied.has(file.path) || denied.has(file.oldPath)
      ? { ...file, unread: 'denied' as const, hunks: [] }
      : file,
  );
  return { ...diff, files };
}

/** Agents of several vendors may read one briefing, so the rules of each count. */
export async function findFilesDeniedToAgents(
  project: Project,
  paths: readonly string[],
  ownPath?: string,
): Promise<Set<string>> {
  const place = { cwd: ownPath ?? project.repo.mainPath, foreign: ownPath === undefined };
  const readers = listAgentDefinitions(project).filter((definition) =>
    canTakeRole(definition, { role: 'reviewer' }),
  );
  const lists = readers.map(async ({ name }) => {
    const agent = await agentFor(project, { agent: name });
    return (await agent.findDeniedFiles?.(place, paths)) ?? [];
  });
  return new Set((await Promise.all(lists)).flat());
}
