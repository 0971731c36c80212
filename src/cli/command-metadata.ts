export const HELP_SECTIONS = [
  'Ticket lifecycle',
  'Worktrees',
  'Removing',
  'Pull and merge requests',
  'Tickets and agents',
  'Set-up',
] as const;
export type HelpSection = (typeof HELP_SECTIONS)[number];

/** What Tab offers for an argument or a flag that has no fixed `options`. All of it is read locally. */
export type CompletionSource =
  /** The branches that have a worktree, the main checkout's included. */
  | 'worktrees'
  /** The same without the main checkout, which cannot be removed. */
  | 'linked-worktrees'
  /** Local and remote branches. */
  | 'branches'
  | 'remotes'
  | 'directories'
  | 'files';
