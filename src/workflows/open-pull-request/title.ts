import type { Commit } from '../../git/commits.ts';
import {
  deriveCommitMessage,
  isConventional,
  withTicketInSubject,
} from '../../core/versioning/commit-message.ts';

export interface BranchSummary {
  branch: string;
  ticket: string | null;
  /** The ticket's, where it is known. */
  title: string | null;
  /** Oldest first. */
  commits: readonly Pick<Commit, 'subject'>[];
}

/** One conventional line for a whole branch, naming its ticket: its weightiest commit's, else made from its title. */
export function titleForBranch({ branch, ticket, title, commits }: BranchSummary): string {
  const conventional = commits.map(({ subject }) => subject).filter(isConventional);
  const weightiest = [/^[^:]+!:/, /^feat/, /^/].flatMap((kind) =>
    conventional.filter((line) => kind.test(line)),
  );
  return withTicketInSubject(
    weightiest[0] ?? deriveCommitMessage(branch, title ?? commits[0]?.subject ?? branch, []),
    ticket,
  );
}
