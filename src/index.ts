import { withDefinitions } from './adapters/services.ts';
import { commit as runCommit } from './workflows/commit/commit.ts';

export { services } from './adapters/services.ts';
export type { Settings } from './core/settings/index.ts';
export type { CommitOptions, Committed } from './workflows/commit/commit.ts';
export type { Context, Project, Services } from './core/project/index.ts';
export { openProject } from './core/location/index.ts';
export type { Ticket, Tracker } from './core/contracts/index.ts';
export type { Ui } from './core/ui/index.ts';
export { unattendedUi } from './core/ui/index.ts';
export { createWorktree, type CreateOptions } from './workflows/create/create.ts';
export type { OpenedWorktree } from './core/worktrees/index.ts';
export { describeWorktrees, type WorktreeSummary } from './workflows/list/list.ts';
export { WtxError } from './system/errors.ts';

export const commit: typeof runCommit = (project, options) => runCommit(withDefinitions(project), options);
