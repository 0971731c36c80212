import { SUPERSEDED_TRAILER } from '../../git/merge-own-changes.ts';
import { withTicketInSubject } from './commit-message.ts';

interface BaseMerge {
  base: string;
  branch: string;
  ticket: string | null;
  /** The inherited commits that the merge leaves behind. */
  superseded: readonly string[];
}

/**
 * For a merge of a branch's base into it: git's usual message, which most commit-msg hooks exempt from their rules, and
 * then a conventional one. The trailers go below whichever is used.
 */
export function messagesForBaseMerge({ base, branch, ticket, superseded }: BaseMerge): {
  messages: [usual: string, conventional: string];
  trailers: string[];
} {
  return {
    messages: [`Merge branch '${base}' into ${branch}`, withTicketInSubject(`chore: merge ${base}`, ticket)],
    trailers: superseded.map((commit) => `${SUPERSEDED_TRAILER}: ${commit}`),
  };
}
