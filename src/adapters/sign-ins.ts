import type { ForgeHost, SignIn } from '../core/contracts/index.ts';
import { forgeAt, publicForges } from '../core/forge/index.ts';
import type { TicketScope } from '../core/project/index.ts';
import { baseRemote } from '../git/remote-roles.ts';

/** A row for each tracker that signs in, and for each forge host. */
export async function listSignIns(scope: TicketScope): Promise<SignIn[]> {
  const trackers = scope.services.definitions?.trackers ?? [];
  const rows = await Promise.all([
    ...trackers.flatMap((tracker) => tracker.checkSignIn?.(scope) ?? []),
    ...trackers.flatMap((tracker) => tracker.checkAgentSignIn?.(scope) ?? []),
    ...forgeHosts(scope).map((host) => host.definition.checkSignIn(host, scope.ui)),
  ]);
  return rows.filter((row) => row !== null);
}

/**
 * The repository's forge and those that the user lists. A public forge stands in only for a type that has neither.
 * Codeberg is one server among many, and never does.
 */
function forgeHosts(scope: TicketScope): ForgeHost[] {
  const ours = scope.repo && baseRemote(scope.repo)?.address?.host;
  const hosts = [...(ours ? [ours] : []), ...Object.keys(scope.settings.forges)];
  const inUse = hosts.flatMap((host) => forgeAt(scope, host.toLowerCase()) ?? []);
  // Where one variable serves every host, its token may well be for the unlisted host that the repository is on.
  const isOnUnlistedHost = typeof ours === 'string' && forgeAt(scope, ours) === null;
  const standIns = publicForges(scope)
    .filter(
      ({ type, definition }) => !definition.token.ownVariable && !inUse.some((forge) => forge.type === type),
    )
    .filter(({ definition }) => !isOnUnlistedHost || definition.token.selfHosted !== undefined);
  return [...new Map([...inUse, ...standIns].map((forge) => [forge.host, forge])).values()];
}
