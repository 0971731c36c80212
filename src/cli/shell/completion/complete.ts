import type { RepositoryNames } from '../../../git/names/repository-names.ts';
import { abbreviateHome } from '../../../system/user-directories.ts';
import { readCatalog } from '../../catalog.ts';
import type { CompletionSource } from '../../command-metadata.ts';
import { completionOfferFor, type CompletionCandidate } from './offers.ts';
import { formatCompletionReply, type CompletionInput } from './reply.ts';

type RepositorySource = Exclude<CompletionSource, 'files' | 'directories'>;
type NameReader = (directory: string) => RepositoryNames | null | Promise<RepositoryNames>;

/** The reply to one Tab. Null if it needs names that `readNames` cannot give. */
export async function completeLine(request: CompletionInput, readNames: NameReader): Promise<string | null> {
  const { candidates, source, directory, prefix } = completionOfferFor(readCatalog(), request.line);
  if (source === 'files' || source === 'directories') return source;
  let found: CompletionCandidate[] = [];
  if (source !== undefined) {
    const names = await readNames(directory);
    if (names === null) return null;
    found = repositoryCandidates(source, names);
  }
  return formatCompletionReply(
    request,
    [...candidates, ...found].map(({ value, description }) => ({ value: prefix + value, description })),
  );
}

function repositoryCandidates(
  source: RepositorySource,
  { refs, remotes, worktrees }: RepositoryNames,
): CompletionCandidate[] {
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
