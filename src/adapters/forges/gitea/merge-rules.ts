import * as z from 'zod';
import type { MergeRules } from '../../../core/contracts/index.ts';
import { MERGE_METHODS } from '../../../core/settings/index.ts';
import { unlessRefused } from '../shared/errors.ts';
import type { GiteaApi } from './api.ts';

const mergeStyles = z.object({
  allow_squash_merge: z.boolean(),
  allow_merge_commits: z.boolean(),
  allow_rebase: z.boolean(),
});
const protection = z.object({ block_on_outdated_branch: z.boolean(), dismiss_stale_approvals: z.boolean() });

const UNPROTECTED = { block_on_outdated_branch: false, dismiss_stale_approvals: false };

export async function giteaMergeRules(api: GiteaApi, base: string): Promise<MergeRules> {
  const styles = await api.client.get(api.path, mergeStyles);
  const branch = await api.branch(base);
  const rule = branch?.protected
    ? await readProtection(api, branch.effective_branch_protection_name)
    : UNPROTECTED;
  const allowed = {
    squash: styles.allow_squash_merge,
    merge: styles.allow_merge_commits,
    rebase: styles.allow_rebase,
  };
  return {
    mayMerge: branch?.user_can_merge ?? null,
    methods: MERGE_METHODS.filter((method) => allowed[method]),
    mustBeUpToDate: rule?.block_on_outdated_branch ?? null,
    keepsLinearHistory: false,
    hasQueue: false,
    requiresApproval: (branch?.required_approvals ?? 0) > 0,
    pushDismissesApprovals: rule?.dismiss_stale_approvals ?? null,
    allowsAutoMerge: true,
    mergesAlong: null,
  };
}

/** Null for all but administrators, who alone are told the rule's name and may read it. */
async function readProtection(api: GiteaApi, name: string): Promise<z.infer<typeof protection> | null> {
  if (name === '') return null;
  const path = `${api.path}/branch_protections/${encodeURIComponent(name)}`;
  return unlessRefused(api.client.get(path, protection), 403, 404);
}
