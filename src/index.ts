export { services } from './adapters/services.ts';
export type { Settings } from './core/config/schema/index.ts';
export { openProject, type Context, type Project, type Services } from './core/project.ts';
export type { Ticket, Tracker } from './core/tickets/tracker.ts';
export type { Ui } from './core/ui.ts';
export { unattendedUi } from './core/unattended-ui.ts';
export { createWorktree, type CreateOptions, type OpenedWorktree } from './core/worktrees/create.ts';
export { describeWorktrees, type WorktreeSummary } from './core/worktrees/list.ts';
export { WtxError } from './system/errors.ts';
