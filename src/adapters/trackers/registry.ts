import type { TicketScope } from '../../core/project/project.ts';
import { isLocalTicket, LOCAL_TICKET_PREFIX } from '../../core/contracts/ticket-ids.ts';
import type { Tracker } from '../../core/contracts/tracker.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { findLinearKey } from './linear/api-key.ts';

/** `WT-n` is always local. Any other ticket is Linear's, and new ones go to Linear once it has a key. */
export async function chooseTracker(scope: TicketScope, idOrTeam?: string): Promise<Tracker> {
  const wantsLocal = idOrTeam !== undefined && isLocalTicket(idOrTeam);
  const key = wantsLocal ? null : await findLinearKey();
  if (key !== null) return (await import('./linear/tracker.ts')).linearTracker(scope, key.value);
  if (idOrTeam !== undefined && !wantsLocal) {
    throw failed(
      'linear_not_set_up',
      `${idOrTeam} is not a local ticket (${LOCAL_TICKET_PREFIX}-n), and Linear is not set up.`,
      {
        hint: 'Set LINEAR_API_KEY, or sign in: wt auth linear',
      },
    );
  }
  if (scope.repo) return (await import('./local/tracker.ts')).localTracker(scope.repo);
  throw badUsage(
    'not_a_repository',
    `Local tickets are kept in a git repository, and ${scope.cwd} is not inside one.`,
    {
      hint: wantsLocal ? 'Go to it, or name it with -C <dir>' : 'Go to one, or use Linear: wt auth linear',
    },
  );
}
