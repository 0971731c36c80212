import * as z from 'zod';
import type { MergeRules } from '../../../core/contracts/index.ts';
import { MERGE_METHODS } from '../../../core/settings/index.ts';
import { allowsPushing, type GitHubApi } from './api.ts';
import { readBranchRules } from './branch-rules.ts';
import { readStack } from './stacks.ts';

const SETTINGS = {
  declares: '$branch: String!',
  fields: `viewerPermission squashMergeAllowed mergeCommitAllowed rebaseMergeAllowed autoMergeAllowed
    mergeQueue(branch: $branch) { id }`,
  schema: z.object({
    /** Null for an app's token. */
    viewerPermission: z.string().nullable(),
    squashMergeAllowed: z.boolean(),
    mergeCommitAllowed: z.boolean(),
    rebaseMergeAllowed: z.boolean(),
    autoMergeAllowed: z.boolean(),
    mergeQueue: z.object({}).nullable(),
  }),
};

export async function githubMergeRules(api: GitHubApi, base: string, number?: number): Promise<MergeRules> {
  const repository = await api.repository(SETTINGS, { branch: base });
  const branch = await readBranchRules(api, base);
  const stack = number === undefined ? null : await readStack(api, number);
  const hasQueue = branch.hasQueue || repository.mergeQueue !== null;
  const allowed = {
    squash: repository.squashMergeAllowed,
    merge: repository.mergeCommitAllowed && !branch.requiresLinearHistory,
    rebase: repository.rebaseMergeAllowed,
  };
  const isAllowed = (method: (typeof MERGE_METHODS)[number]): boolean =>
    allowed[method] && branch.methodLimits.every((limit) => limit.includes(method));
  const { viewerPermission: permission } = repository;
  return {
    mayMerge: permission === null ? null : allowsPushing(permission),
    // A queue merges by a method of its own, whichever is asked for.
    methods: MERGE_METHODS.filter((method) => hasQueue || isAllowed(method)),
    mustBeUpToDate: !hasQueue && branch.mustBeUpToDate,
    keepsLinearHistory: false,
    hasQueue,
    requiresApproval: branch.approvals > 0 || branch.requiresCodeOwner,
    pushDismissesApprovals: branch.pushDismissesApprovals,
    allowsAutoMerge: repository.autoMergeAllowed && stack === null,
    mergesAlong: stack?.below ?? null,
  };
}
