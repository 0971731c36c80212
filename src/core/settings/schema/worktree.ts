import * as z from 'zod';
import { commandValue, sizeValue, textList, textOrNull, textValue, timeLimit } from './values.ts';

const STRATEGIES = [
  'parent-worktrees',
  'global',
  'sibling-repo',
  'parent-branches',
  'parent-dotdir',
  'inside-dotdir',
  'by-task',
  'hashed',
  'custom',
] as const;

export const worktreeSection = z.object({
  strategy: z.enum(STRATEGIES).default('parent-worktrees').describe('Where worktrees go.'),
  root: textValue.default('~/dev/worktrees').describe('The folder that `{.worktreeRoot}` stands for.'),
  pattern: textOrNull.describe('A path pattern. It overrides `strategy`.'),
  separator: z.string().default('/').describe('What a slash in a branch name becomes in a path.'),
  copy: z
    .array(textValue)
    .default(['.env*', '.claude/settings.local.json'])
    .describe('Git-ignored files to copy from the main checkout, in gitignore syntax.'),
  link: textList.describe('Git-ignored files or folders to link to the main checkout.'),
  install: z
    .union([z.literal('auto'), z.literal(false), commandValue])
    .default('auto')
    .describe(
      'How to install dependencies: `auto` from the lock file or else the manifest, `false`, or a command.',
    ),
  dependency_cache: z
    .union([sizeValue, z.literal(false)])
    .default('5GB')
    .describe('How much disk the copies of npm and Yarn 1 installs may take. `false` turns the cache off.'),
  fetch_timeout: timeLimit
    .default('10s')
    .describe('How long `create` waits for the remote before it continues offline.'),
  spare: z.int().min(0).max(16).default(0).describe('Prepared worktrees to keep ready.'),
});

const commands = z.array(commandValue).default([]);

export const hooksSection = z.object({
  pre_create: commands.describe('Run before a worktree is made for a new branch. A failure stops it.'),
  post_create: commands.describe('Run in a new worktree, after set-up.'),
  pre_checkout: commands.describe(
    'Run before a worktree is made for an existing branch. A failure stops it.',
  ),
  post_checkout: commands.describe('Run in the worktree made for an existing branch, after set-up.'),
  pre_remove: commands.describe('Run in a worktree before it is removed. A failure stops it.'),
  post_remove: commands.describe('Run in the main checkout after a worktree is removed.'),
  post_finish: commands.describe('Run in the main checkout after `finish` has merged.'),
});

/** What wtx reads of `.worktreerc.yml`. */
export const worktreercSchema = z.object({
  worktree: z
    .object({ copy: worktreeSection.shape.copy, post_create: hooksSection.shape.post_create })
    .prefault({}),
});
