import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../system/installation.ts';

export const HELP_SECTIONS = [
  'Ticket lifecycle',
  'Worktrees',
  'Removing',
  'Pull requests',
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
  /** The built-in agents, and those of the user's settings. */
  | 'agents'
  /** The IDs of the latest operations and checkpoints. */
  | 'history'
  | 'directories'
  | 'files';

/** What `wt --help` describes. It only names the others. */
export const EVERYDAY_COMMANDS: readonly string[] = ['start', 'create', 'list', 'commit', 'finish'];

/** Help lists commands in the order that people meet them. Any other comes last in its section. */
export const HELP_ORDER: readonly string[] = [
  ...['start', 'commit', 'finish'],
  ...['create', 'switch', 'list', 'status', 'diff', 'update', 'current', 'home', 'open', 'exec', 'rename'],
  ...['remove', 'destroy', 'cleanup', 'history', 'undo'],
  ...['pr', 'mr', 'review', 'fix'],
  ...['send', 'wait', 'stop', 'limit', 'ticket', 'sync', 'mcp', 'dispatch', 'dashboard'],
  ...['init', 'completion', 'config', 'auth', 'trust', 'doctor'],
];

/** What the build learns from the command classes, so that help and Tab need neither them nor oclif. */
export interface Catalog {
  version: string;
  description: string;
  globalFlags: FlagEntry[];
  commands: CommandEntry[];
}

export interface CommandEntry {
  /** As typed: "list", "config view". */
  name: string;
  /** False for a topic that only holds subcommands. */
  runnable: boolean;
  hidden: boolean;
  aliases: string[];
  hiddenAliases: string[];
  section?: HelpSection;
  summary: string;
  description?: string;
  /** Replaces the usage lines that help would work out. */
  usage: string[];
  examples: { command: string; description?: string }[];
  args: ArgumentEntry[];
  flags: FlagEntry[];
  /** Takes any number of words. */
  variadic: boolean;
}

export interface ArgumentEntry {
  name: string;
  summary: string;
  required: boolean;
  options?: readonly string[];
  default?: string;
  completes?: CompletionSource;
}

export interface FlagEntry extends ArgumentEntry {
  /** Every way to type it, the shortest first: "-y", "--yes". */
  spellings: string[];
  /** What help shows after it, such as "<dir>". Absent if it takes no value. */
  placeholder?: string;
  repeatable: boolean;
  hidden: boolean;
}

export const CATALOG_FILE = 'dist/catalog.json';

export function readCatalog(): Catalog {
  return JSON.parse(readFileSync(join(packageRoot, CATALOG_FILE), 'utf8')) as Catalog;
}

export function findCatalogCommand({ commands }: Catalog, name: string): CommandEntry | undefined {
  return commands.find((command) =>
    [command.name, ...command.aliases, ...command.hiddenAliases].includes(name),
  );
}

/** The visible commands directly under a topic or, given none, at the top. */
export function subcommandsOf({ commands }: Catalog, parent?: CommandEntry): CommandEntry[] {
  return commands.filter(({ name, hidden }) => !hidden && parentCommandName(name) === (parent?.name ?? ''));
}

/** The words that can follow `parent`, aliases included, each with the command that it leads to. */
export function commandWordsAfter({ commands }: Catalog, parent?: CommandEntry): [string, CommandEntry][] {
  return commands
    .filter(({ hidden }) => !hidden)
    .flatMap((command) =>
      [command.name, ...command.aliases]
        .filter((name) => parentCommandName(name) === (parent?.name ?? ''))
        .map((name): [string, CommandEntry] => [leafCommandName(name), command]),
    );
}

export function flagsOfCommand(catalog: Catalog, command?: CommandEntry): FlagEntry[] {
  return [...(command?.flags ?? []), ...catalog.globalFlags];
}

export function parentCommandName(name: string): string {
  return name.slice(0, Math.max(0, name.lastIndexOf(' ')));
}

export function leafCommandName(name: string): string {
  return name.slice(name.lastIndexOf(' ') + 1);
}
