import * as z from 'zod';
import {
  agentSection,
  linearSection,
  teamsSection,
  forgesSection,
  slackSection,
  dispatchSection,
  trashSection,
} from './user-only.ts';
import { textValue } from './values.ts';
import { workflowSection } from './workflow.ts';
import { worktreeSection, hooksSection } from './worktree.ts';

const anywhere = {
  worktree: worktreeSection.prefault({}),
  hooks: hooksSection.prefault({}),
  workflow: workflowSection.prefault({}),
  profile: textValue
    .nullable()
    .default(null)
    .describe("One of the user's profiles, laid under this file's values."),
};

/** These choose programs, where credentials go and what `undo` keeps, so a repository's files have no say in them. */
const userOnly = {
  trash: trashSection.prefault({}),
  teams: teamsSection,
  forges: forgesSection,
  agent: agentSection.prefault({}),
  linear: linearSection.prefault({}),
  slack: slackSection.prefault({}),
  dispatch: dispatchSection.prefault({}),
};

export const settingsSchema = z.object({ ...anywhere, ...userOnly });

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

/** What wtx reads of `.worktreerc.yml`. */
export const worktreercSchema = z.object({
  worktree: z
    .object({ copy: worktreeSection.shape.copy, post_create: hooksSection.shape.post_create })
    .prefault({}),
});
