import * as z from 'zod';
import type { MergeRules } from '../../../core/contracts/index.ts';
import { MERGE_METHODS } from '../../../core/settings/index.ts';
import { unlessRefused } from '../shared/errors.ts';
import { gitlabPermissions, isDeveloper, type GitLabApi } from './api.ts';

const mergeSettings = z.object({
  /** `ff` only fast-forwards. `rebase_merge` makes a merge commit, but only of a branch that is up to date. */
  merge_method: z.string().default('merge'),
  squash_option: z.string().default('default_off'),
  merge_trains_enabled: z.boolean().nullish(),
  permissions: gitlabPermissions,
});
const viewer = z.object({ user: z.object({ can_merge: z.boolean() }).nullish() });
/** The free tier has neither field. */
const approvalSettings = z.object({ reset_approvals_on_push: z.boolean().nullish() });
const approvalCount = z.object({ approvals_required: z.int().nullish() });

export type GitLabMergeSettings = z.infer<typeof mergeSettings>;

export function readMergeSettings(api: GitLabApi): Promise<GitLabMergeSettings> {
  return api.client.get(api.path, mergeSettings);
}

export async function gitlabMergeRules(api: GitLabApi, number?: number): Promise<MergeRules> {
  const { client } = api;
  const project = await readMergeSettings(api);
  const settings = await unlessRefused(client.get(`${api.path}/approvals`, approvalSettings), 403, 404);
  const ofRequest = async <T>(path: string, schema: z.ZodType<T>): Promise<T | null> =>
    number === undefined ? null : api.about(number, (request) => client.get(request + path, schema));
  // A token with no listed role may still merge, since access through a shared group, or an administrator's, is not listed.
  const mayMerge =
    (await ofRequest('', viewer))?.user?.can_merge ?? (isDeveloper(project.permissions) || null);
  const required = (await ofRequest('/approvals', approvalCount))?.approvals_required ?? 0;
  const hasQueue = project.merge_trains_enabled === true;
  const isLinear = project.merge_method !== 'merge';
  return {
    mayMerge,
    methods: MERGE_METHODS.filter((each) => whyNotMethod(project, each) === null),
    // A train rebases by itself.
    mustBeUpToDate: isLinear && !hasQueue,
    keepsLinearHistory: isLinear,
    hasQueue,
    requiresApproval: required > 0,
    pushDismissesApprovals: settings?.reset_approvals_on_push ?? null,
    allowsAutoMerge: true,
    mergesAlong: null,
  };
}

/** How history is kept is the project's choice, which GitLab would follow without a word. */
export function whyNotMethod(
  project: GitLabMergeSettings,
  method: MergeRules['methods'][number],
): string | null {
  if (method === 'rebase' && project.merge_method !== 'ff')
    return 'this project makes merge commits, so choose squash or merge';
  const isSquash = method === 'squash';
  if (project.squash_option !== (isSquash ? 'never' : 'always')) return null;
  return `this project ${project.squash_option} squashes, so choose ${isSquash ? 'merge' : 'squash'}`;
}
