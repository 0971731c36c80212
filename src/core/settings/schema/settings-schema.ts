import * as z from 'zod';
import { agent } from './agent.ts';
import { slack } from './finish.ts';
import { dispatch } from './dispatch.ts';
import { forges } from './forges.ts';
import { hooks } from './hooks.ts';
import { linear, teams } from './linear.ts';
import { trash } from './trash.ts';
import { text } from './values.ts';
import { workflow } from './workflow.ts';
import { worktree } from './worktree.ts';

const anywhere = {
  worktree: worktree.prefault({}),
  hooks: hooks.prefault({}),
  workflow: workflow.prefault({}),
  profile: text
    .nullable()
    .default(null)
    .describe("One of the user's profiles, laid under this file's values."),
};

/** These choose programs, where credentials go and what `undo` keeps, so a repository's files have no say in them. */
const userOnly = {
  trash: trash.prefault({}),
  teams,
  forges,
  agent: agent.prefault({}),
  linear: linear.prefault({}),
  slack: slack.prefault({}),
  dispatch: dispatch.prefault({}),
};

export const settingsSchema = z.object({ ...anywhere, ...userOnly });

export type Settings = z.infer<typeof settingsSchema>;

export const projectFileSchema = z.object(anywhere);

export const userFileSchema = settingsSchema.extend({
  profiles: z
    .record(text, projectFileSchema.omit({ profile: true }))
    .default({})
    .describe('Named sets of settings, for `profile` to choose from.'),
  repos: z
    .record(text, settingsSchema)
    .default({})
    .describe("Settings for some repositories, by the main checkout's path or a glob over the remotes."),
});

/** What wtx reads of `.worktreerc.yml`. */
export const worktreercSchema = z.object({
  worktree: z.object({ copy: worktree.shape.copy, post_create: hooks.shape.post_create }).prefault({}),
});
