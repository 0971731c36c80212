import type { Commit } from '../../git/commits.ts';
import { derivedMessage, isConventional, namingTicket } from '../../core/versioning/commit-message.ts';

export interface Work {
  branch: string;
  ticket: string | null;
  /** The ticket's, where it is known. */
  title: string | null;
  /** Oldest first. */
  commits: readonly Pick<Commit, 'subject'>[];
}

/** One conventional line for a whole branch, naming its ticket: its weightiest commit's, else made from its title. */
export function titleFor({ branch, ticket, title, commits }: Work): string {
  const conventional = commits.map(({ subject }) => subject).filter(isConventional);
  const weightiest = [/^[^:]+!:/, /^feat/, /^/].flatMap((kind) =>
    conventional.filter((line) => kind.test(line)),
  );
  return namingTicket(
    weightiest[0] ?? derivedMessage(branch, title ?? commits[0]?.subject ?? branch, []),
    ticket,
  );
}
