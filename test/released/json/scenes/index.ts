import type { Scene } from '../scene.ts';
import { agentInTmux, starting } from './start.ts';
import { committing } from './commit.ts';
import { dispatching, dispatchWorker } from './dispatch.ts';
import { finishingLocally, finishingOnForge, finishingSeveral } from './finish.ts';
import { fixing, reviewing } from './review.ts';
import { settingUp } from './set-up.ts';
import { steering } from './steering.ts';
import { linearTickets, localTickets } from './tickets.ts';
import { creating, listing, removing, undoing, updating } from './worktrees.ts';

export const SCENES: Scene[] = [
  creating,
  listing,
  removing,
  undoing,
  updating,
  settingUp,
  localTickets,
  linearTickets,
  starting,
  agentInTmux,
  steering,
  committing,
  finishingLocally,
  finishingSeveral,
  finishingOnForge,
  reviewing,
  fixing,
  dispatching,
  dispatchWorker,
];
