import * as z from 'zod';
import { finishSection, versioningSection } from './finish.ts';
import { labelsSection, reviewSection } from './review.ts';
import { commandValue, textValue, timeLimitValue } from './values.ts';

const ship = z.object({
  method: z.enum(['auto', 'pr', 'push', 'local']).default('auto').describe('How a change leaves its branch.'),
  open_pr: z.enum(['commit', 'finish']).default('commit').describe('The command that opens the request.'),
  target: textValue.nullable().default(null).describe('The branch to merge into. Null: the base branch.'),
  merge: z.enum(['squash', 'merge', 'rebase']).default('squash').describe('How `finish` merges.'),
  linear_status: textValue
    .nullable()
    .default(null)
    .describe("The ticket's state after a commit. Null: leave it."),
  deploy_hint: textValue
    .nullable()
    .default(null)
    .describe('A line shown after a commit, on how it gets deployed.'),
});

export const workflowSection = z.object({
  base_branch: textValue
    .nullable()
    .default(null)
    .describe("Where branches start. Null: the remote's default."),
  branch_pattern: textValue.nullable().default(null).describe("How `start` names a ticket's branch."),
  direct_to_main: z.boolean().default(false).describe('Allow `commit` on the base branch.'),
  quality_gates: z
    .array(z.union([commandValue, z.array(commandValue)]))
    .default([])
    .describe('Commands that must pass. They run in parallel; a nested list runs in order.'),
  gate_timeout: timeLimitValue.default('10m').describe('The time limit of each gate.'),
  user_testing: z
    .enum(['required', 'skip'])
    .default('required')
    .describe("Whether a person tries an agent's work before it is committed."),
  ship: ship.prefault({}),
  review: reviewSection.prefault({}),
  labels: labelsSection.prefault({}),
  finish: finishSection.prefault({}),
  versioning: versioningSection,
});
