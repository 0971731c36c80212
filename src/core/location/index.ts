// Opening a project from a directory, and repairing a repository or worktree that has moved.
export { findWorktreeMoves, type WorktreeMove } from './detect-moves.ts';
export { interimPathOf, moveWorktreeFolder } from './move-worktree.ts';
export { openProject, openRepository, openTicketScope } from './open-project.ts';
export { openRepositories } from './open-repositories.ts';
export { HOMES_FORMAT, listRememberedRepositories, rememberHome } from './remembered-homes.ts';
export { returnHome, type HomeResult } from './return-home.ts';
