import * as z from 'zod';
import { finish, versioning } from './finish.ts';
import { labels, review } from './review.ts';
import { command, text, timeLimit } from './values.ts';

const ship = z.object({
  method: z.enum(['auto', 'pr', 'push', 'local']).default('auto').describe('How a change leaves its branch.'),
  open_pr: z.enum(['commit', 'finish']).default('commit').describe('The command that opens the request.'),
  target: text.nullable().default(null).describe('The branch to merge into. Null: the base branch.'),
  merge: z.enum(['squash', 'merge', 'rebase']).default('squash').describe('How `finish` merges.'),
  linear_status: text.nullable().default(null).describe("The ticket's state after a commit. Null: leave it."),
  deploy_hint: text
    .nullable()
    .default(null)
    .describe('A line shown after a commit, on how it gets deployed.'),
});

export const workflow = z.object({
  base_branch: text.nullable().default(null).describe("Where branches start. Null: the remote's default."),
  branch_pattern: text.nullable().default(null).describe("How `start` names a ticket's branch."),
  direct_to_main: z.boolean().default(false).describe('Allow `commit` on the base branch.'),
  quality_gates: z
    .array(z.union([command, z.array(command)]))
    .default([])
    .describe('Commands that must pass. They run in parallel; a nested list runs in order.'),
  gate_timeout: timeLimit.default('10m').describe('The time limit of each gate.'),
  user_testing: z
    .enum(['required', 'skip'])
    .default('required')
    .describe("Whether a person tries an agent's work before it is committed."),
  ship: ship.prefault({}),
  review: review.prefault({}),
  labels: labels.prefault({}),
  finish: finish.prefault({}),
  versioning,
});
