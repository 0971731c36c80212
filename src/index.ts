import { withDefinitions } from './adapters/services.ts';
import { commit as runCommit } from './workflows/commit/commit.ts';

export { services } from './adapters/services.ts';
export type { Settings } from './core/settings/schema/settings-schema.ts';
export type { CommitOptions, Committed } from './workflows/commit/commit.ts';
export type { Context, Project, Services } from './core/project/project.ts';
export { openProject } from './core/location/open-project.ts';
export type { Ticket, Tracker } from './core/contracts/tracker.ts';
export type { Ui } from './core/ui/ui.ts';
export { unattendedUi } from './core/ui/unattended-ui.ts';
export { createWorktree, type CreateOptions, type OpenedWorktree } from './workflows/create/create.ts';
export { describeWorktrees, type WorktreeSummary } from './workflows/list/summaries.ts';
export { WtxError } from './system/errors.ts';

export const commit: typeof runCommit = (project, options) => runCommit(withDefinitions(project), options);
