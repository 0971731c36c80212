// Opening a project from a directory, and repairing a repository or worktree that has moved.
export { findWorktreeMoves, type WorktreeMove } from './detect-moves.ts';
export { openProject, openRepository } from './open-project.ts';
export { openRepositories } from './open-repositories.ts';
export { openTicketScope } from './open-ticket-scope.ts';
export {
  HOMES_FORMAT,
  listRememberedRepositories,
  rememberHome,
  returnHome,
  type HomeResult,
} from './return-home.ts';
