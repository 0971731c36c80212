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

/** Help lists commands in the order that people meet them. Any other comes last in its section. */
export const HELP_ORDER: readonly string[] = [
  ...['start', 'commit', 'finish', 'status'],
  ...['create', 'switch', 'list', 'current', 'home', 'open', 'exec'],
  ...['remove', 'destroy', 'cleanup', 'undo'],
  ...['pr', 'mr', 'review', 'fix'],
  ...['ticket', 'sync', 'mcp', 'dispatch', 'dashboard'],
  ...['init', 'completion', 'config', 'auth', 'trust', 'doctor'],
];
