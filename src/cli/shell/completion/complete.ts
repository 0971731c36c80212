import type { RepositoryNames } from '../../../git/names/repository-names.ts';
import { abbreviateHome } from '../../../system/user-directories.ts';
import { readCatalog } from '../../catalog.ts';
import type { CompletionSource } from '../../command-metadata.ts';
import { offerFor, type Candidate } from './offers.ts';
import { formatReply, type Request } from './reply.ts';

type RepositorySource = Exclude<CompletionSource, 'files' | 'directories'>;
type NameReader = (directory: string) => RepositoryNames | null | Promise<RepositoryNames>;

/** The reply to one Tab. Null if it needs names that `readNames` cannot give. */
export async function complete(request: Request, readNames: NameReader): Promise<string | null> {
  const { candidates, source, directory, prefix } = offerFor(readCatalog(), request.line);
  if (source === 'files' || source === 'directories') return source;
  let found: Candidate[] = [];
  if (source !== undefined) {
    const names = await readNames(directory);
    if (names === null) return null;
    found = lookUp(source, names);
  }
  return formatReply(
    request,
    [...candidates, ...found].map(({ value, description }) => ({ value: prefix + value, description })),
  );
}

function lookUp(source: RepositorySource, { refs, remotes, worktrees }: RepositoryNames): Candidate[] {
  if (source === 'remotes') return remotes.map((value) => ({ value }));
  if (source !== 'branches') {
    return worktrees
      .filter(({ isMain }) => source === 'worktrees' || !isMain)
      .map(({ branch, path }) => ({ value: branch, description: abbreviateHome(path) }));
  }
  // Later entries win: a branch is described by the nearest place that has it.
  const places = new Map([
    ...remotes.flatMap((remote) => branchesUnder(`refs/remotes/${remote}/`, refs, remote)),
    ...branchesUnder('refs/heads/', refs, 'local'),
    ...worktrees.map(({ branch }) => [branch, 'worktree'] as const),
  ]);
  return Array.from(places, ([value, description]) => ({ value, description }));
}

function branchesUnder(prefix: string, refs: readonly string[], place: string): [string, string][] {
  return refs
    .filter((ref) => ref.startsWith(prefix) && ref !== `${prefix}HEAD`)
    .map((ref) => [ref.slice(prefix.length), place]);
}
