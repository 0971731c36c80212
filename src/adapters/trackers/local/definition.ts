import { isLocalTicket, type TrackerDefinition } from '../../../core/contracts/index.ts';
import { badUsage } from '../../../system/errors.ts';

export const localTrackerDefinition: TrackerDefinition = {
  name: 'local',
  displayName: 'Local tickets',
  holds: isLocalTicket,
  connect: async ({ repo, dryRun }) => repo && (await import('./tracker.ts')).localTracker(repo, dryRun),
  notSetUpError({ cwd }, idOrTeam) {
    const message = `Local tickets are kept in a git repository, and ${cwd} is not inside one.`;
    const hint = idOrTeam
      ? 'Go to it, or name it with -C <dir>'
      : 'Go to one, or see how to sign in to a tracker: wt auth status';
    return badUsage('not_a_repository', message, { hint });
  },
};
