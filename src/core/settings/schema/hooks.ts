import * as z from 'zod';
import { commandValue } from './values.ts';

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
