import { listRemotes, originRemote } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { badSettings } from './files/document.ts';
import type { Settings } from './schema/settings-schema.ts';

/** Hands the settings `remote` and `upstream` to the code that chooses remotes, which sees only the repository. */
export function withChosenRemotes(repo: Repository, { remote, upstream, workflow }: Settings): Repository {
  // Without pull requests, a fork's work lands in the fork. Only `upstream` sends it straight into the project.
  const landsHere = ['push', 'local'].includes(workflow.ship.method);
  const base = upstream ?? (landsHere ? (originRemote(repo.config)?.name ?? null) : null);
  return remote === null && base === null ? repo : { ...repo, chosenRemotes: { push: remote, base } };
}

/** Falling back on another remote could push work, or open a pull request, where it was never meant to go. */
export function refuseUnknownRemotes(
  { config }: Repository,
  settings: Settings,
  originOf: (key: string) => string | null,
): void {
  const names = listRemotes(config).map(({ name }) => name);
  for (const key of ['remote', 'upstream'] as const) {
    const name = settings[key];
    if (name === null || names.length === 0 || names.includes(name)) continue;
    const reason = `${key} is ${JSON.stringify(name)}, and this clone's remotes are: ${names.join(', ')}. Name one of them, or add it with git remote add.`;
    throw badSettings(originOf(key) ?? 'Settings', reason);
  }
}
