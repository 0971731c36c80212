import * as z from 'zod';
import { userOnlySections } from './user-only.ts';
import { textOrNull, textValue } from './values.ts';
import { ticketStatesSection, workflowSection } from './workflow.ts';
import { hooksSection, worktreeSection } from './worktree.ts';

const anywhere = {
  remote: textOrNull.describe('The remote that branches are pushed to. Null: as git decides.'),
  upstream: textOrNull.describe(
    'The remote that has the base branch and the pull requests. Null: as gh and glab decide.',
  ),
  tracker: z
    .enum(['auto', 'linear', 'local', 'issues'])
    .default('auto')
    .describe(
      "Where new tickets go. `auto`: Linear if it has a key, else local. `issues`: the forge's issues.",
    ),
  worktree: worktreeSection.prefault({}),
  hooks: hooksSection.prefault({}),
  workflow: workflowSection.prefault({}),
  ticket_states: ticketStatesSection.prefault({}),
  profile: textOrNull.describe(
    'The name of one of your `profiles` to apply. Values in this file override it.',
  ),
};

export const settingsSchema = z.object({ ...anywhere, ...userOnlySections });

export type Settings = z.infer<typeof settingsSchema>;

export const projectFileSchema = z.object(anywhere);

export const userFileSchema = settingsSchema.extend({
  profiles: z
    .record(textValue, projectFileSchema.omit({ profile: true }))
    .default({})
    .describe('Named sets of settings, for `profile` to choose from.'),
  repos: z
    .record(textValue, settingsSchema)
    .default({})
    .describe("Settings for some repositories, by the main checkout's path or a glob over the remotes."),
});
