import * as z from 'zod';
import { commandValue, textList, textOrNull, textValue, timeLimit } from './values.ts';

export const MERGE_METHODS = ['squash', 'merge', 'rebase'] as const;

export const REVIEW_LEVELS = ['NONE', 'LIGHT', 'FULL'] as const;
export type ReviewLevel = (typeof REVIEW_LEVELS)[number];

export const reviewSection = z.object({
  max_level: z
    .enum(REVIEW_LEVELS)
    .default('FULL')
    .describe('The highest level of review that `commit` chooses by itself.'),
  sensitive_paths: z
    .array(textValue)
    .nullable()
    .default(null)
    .describe('Globs that always get a full review. Null: the built-in list.'),
  simplify: z.boolean().default(true).describe('Let the simplifiers propose edits.'),
  required: z.boolean().default(false).describe('Refuse to commit when no review can run.'),
  model_notice: z
    .union([z.boolean(), textValue])
    .default(false)
    .describe(
      'End what `review` and `fix` post with a line that says that a model wrote it. A text is that line.',
    ),
});

const labelsSection = z.object({
  auto_detect: z.boolean().default(false).describe('Label the ticket by the paths that a commit changes.'),
  paths: z
    .record(textValue, z.array(textValue))
    .nullable()
    .default(null)
    .describe(
      'For each label, the globs of the paths that get it. Null: built-in rules for frontend, backend and database.',
    ),
});

const strictness = z.enum(['block', 'warn', 'off']);

const checks = z.object({
  commit_messages: strictness.default('warn').describe('A commit message that is not conventional.'),
  debug_leftovers: strictness
    .default('warn')
    .describe('A debugging statement in an added line. A stray `print(` only warns.'),
  todo_comments: strictness
    .default('warn')
    .describe('A new TODO, FIXME or HACK comment that names no other ticket.'),
  conflict_markers: strictness.default('block').describe('A conflict marker in an added line.'),
  plan_tasks: strictness.default('warn').describe('An unticked task in the plan.'),
  threads: strictness.default('block').describe('An unresolved thread on the pull request.'),
  changes_requested: strictness.default('block').describe('Changes that a person or a bot has asked for.'),
  review: strictness.default('block').describe('A critical finding of `--review`. Lesser ones only warn.'),
});

export type FinishCheckName = keyof z.infer<typeof checks>;

const finishSection = z.object({
  mode: z.enum(['confirm', 'auto']).default('confirm').describe('`auto` merges without asking.'),
  checks: checks.prefault({}),
  directives: textList.describe('What the agents of `finish --review` should look out for.'),
  ci_timeout: timeLimit.default('30m').describe('How long `finish` waits for CI before it pauses.'),
  ci_grace: timeLimit
    .default('1m')
    .describe('How long `finish` waits for a first check when none is sure to come.'),
  ignore_checks: textList.describe('CI checks or workflows that never block a merge. `*` matches any text.'),
  approval: z
    .enum(['ask', 'wait', 'auto_merge'])
    .default('ask')
    .describe(
      "What `finish` does without an approval: ask, `wait` for one, or turn on the forge's `auto_merge`.",
    ),
  approval_timeout: timeLimit
    .default('4h')
    .describe('How long `finish` waits for an approval before it pauses.'),
  close_parent: z
    .boolean()
    .default(false)
    .describe('Close a parent ticket once all its children are closed.'),
});

const versionFiles = z.object({
  files: z.array(textValue).min(1).describe('Files that hold one version. The first says what it is.'),
  when: z
    .array(textValue)
    .default(['**'])
    .describe('Globs, as in `.gitignore`. A changed path has to match one.'),
});

const ship = z.object({
  method: z
    .enum(['auto', 'pr', 'push', 'local'])
    .default('auto')
    .describe(
      'How a change ships: by pull request, by a pushed merge, or by a local merge. `auto` is `pr` on a known forge, and otherwise `local`.',
    ),
  open_pr: z
    .enum(['commit', 'finish'])
    .default('commit')
    .describe('The command that opens the pull request.'),
  target: textOrNull.describe('The branch to merge into. Null: the base branch.'),
  merge: z.enum(MERGE_METHODS).default('squash').describe('How `finish` merges.'),
  reviewers: textList.describe(
    'Who is asked to review a pull request once it is not a draft. A team is `org/team`.',
  ),
  labels: textList.describe('The labels of a pull request.'),
  linear_status: textOrNull.describe("The ticket's state after a commit. Null: leave it."),
  deploy_hint: textOrNull.describe('A line shown after a commit, on how it gets deployed.'),
});

export const ticketStatesSection = z.object({
  review: textOrNull.describe(
    "A ticket's state once a dispatch job has work for people to review or try. Null: leave it.",
  ),
  failed: textOrNull.describe("A ticket's state once a dispatch job has failed. Null: leave it."),
  needs_input: textOrNull.describe(
    "A ticket's state while an agent waits for a person's answer. Null: leave it.",
  ),
});

const updateSection = z.object({
  method: z
    .enum(['auto', 'rebase', 'merge'])
    .default('auto')
    .describe(
      'How `update` brings a parent in. `auto` rebases a branch until it is pushed, and then merges.',
    ),
});

export const workflowSection = z.object({
  base_branch: textOrNull.describe("Where branches start. Null: the remote's default."),
  branch_pattern: textOrNull.describe("How `start` names a ticket's branch."),
  direct_to_main: z.boolean().default(false).describe('Allow `commit` on the base branch.'),
  quality_gates: z
    .array(z.union([commandValue, z.array(commandValue)]))
    .default([])
    .describe('Commands that must pass. They run in parallel; a nested list runs in order.'),
  gate_timeout: timeLimit.default('10m').describe('The time limit of each gate.'),
  user_testing: z
    .enum(['required', 'skip'])
    .default('required')
    .describe("Whether a person tries an agent's work before it is committed."),
  ship: ship.prefault({}),
  review: reviewSection.prefault({}),
  labels: labelsSection.prefault({}),
  update: updateSection.prefault({}),
  finish: finishSection.prefault({}),
  versioning: z
    .array(versionFiles)
    .default([])
    .describe('Version files that `finish` bumps, and the changed paths that call for it.'),
});
