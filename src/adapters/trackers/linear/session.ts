import type { TrackerScope } from '../../../core/contracts/index.ts';
import type { Ui } from '../../../core/ui/index.ts';
import { LinearClient, type LinearCredential } from './client.ts';
import type { TicketSnapshot } from './ticket-snapshot.ts';

/** What one command, or one request to a server, has learned from Linear. */
export interface LinearSession {
  client: LinearClient;
  /** By ticket ID. A write that has one needs no read first. */
  snapshots: Map<string, TicketSnapshot>;
  /** False in a dry run, which leaves no file behind. */
  storesUuids: boolean;
}

/** A command keeps its `Ui` while it opens several projects, so that is what a session lives as long as. */
const sessions = new WeakMap<Ui, LinearSession>();

export function linearSessionFor(
  { ui, settings, dryRun }: TrackerScope,
  credential: LinearCredential,
): LinearSession {
  const client = new LinearClient(settings.linear, credential);
  const known = sessions.get(ui);
  if (known?.client.url.href === client.url.href && known.client.credential.account === credential.account)
    return known;
  const session = { client, snapshots: new Map<string, TicketSnapshot>(), storesUuids: !dryRun };
  sessions.set(ui, session);
  return session;
}
