import * as z from 'zod';
import { textValue, timeLimitValue } from './values.ts';

const strictness = z.enum(['block', 'warn', 'off']);

const checks = z.object({
  commit_messages: strictness.default('warn').describe('A commit message that is not conventional.'),
  debug_leftovers: strictness.default('warn').describe('A debugging statement in an added line.'),
  conflict_markers: strictness.default('block').describe('A conflict marker in an added line.'),
  plan_tasks: strictness.default('warn').describe('An unticked task in the plan.'),
  threads: strictness.default('block').describe('An unresolved thread on the request.'),
  changes_requested: strictness.default('block').describe('Changes that a person or a bot has asked for.'),
  review: strictness.default('block').describe('A critical finding of `--review`. Lesser ones only warn.'),
});

export type FinishCheckName = keyof z.infer<typeof checks>;

export const finishSection = z.object({
  mode: z.enum(['confirm', 'auto']).default('confirm').describe('`auto` merges without asking.'),
  checks: checks.prefault({}),
  directives: z
    .array(textValue)
    .default([])
    .describe('What the agents of `finish --review` should look out for.'),
  ci_timeout: timeLimitValue.default('30m').describe('How long `finish` waits for CI before it pauses.'),
  close_parent: z
    .boolean()
    .default(false)
    .describe('Close a parent ticket once all its children are closed.'),
});

export const versioningSection = z
  .array(
    z.object({
      files: z.array(textValue).min(1).describe('Files that hold one version. The first says what it is.'),
      when: z
        .array(textValue)
        .default(['**'])
        .describe('Globs, as in `.gitignore`. A changed path has to match one.'),
    }),
  )
  .default([])
  .describe('Version files that `finish` bumps, and the changed paths that call for it.');

export const slackSection = z.object({
  webhook_url: z
    .url({ protocol: /^https?$/ })
    .meta({ secret: true })
    .nullable()
    .default(null)
    .describe('An incoming webhook that `finish` tells of each merge.'),
});
