// GitHub protects a branch in two ways at once, by a classic protection rule and by any number of rulesets.
import * as z from 'zod';
import { unlessRefused } from '../shared/errors.ts';
import type { GitHubApi } from './api.ts';

/** The strictest of all that applies to a branch. Null where only an administrator can read a classic rule's choice. */
export interface GitHubBranchRules {
  requiredChecks: string[];
  approvals: number;
  requiresCodeOwner: boolean;
  requiresResolvedThreads: boolean;
  requiresSignatures: boolean;
  requiresLinearHistory: boolean;
  mustBeUpToDate: boolean | null;
  pushDismissesApprovals: boolean | null;
  hasQueue: boolean;
  /** One list for each ruleset that limits the merge methods. */
  methodLimits: string[][];
  /** The types of the remaining rules that can block a merge, such as `required_deployments`. */
  others: string[];
}

const classicRule = z.object({
  requiredApprovingReviewCount: z.int().nullable(),
  requiredStatusCheckContexts: z.array(z.string().nullable()).nullable(),
  requiresCodeOwnerReviews: z.boolean(),
  requiresConversationResolution: z.boolean(),
  requiresLinearHistory: z.boolean(),
  requiresSignatures: z.boolean(),
});
const adminRule = z.object({ dismissesStaleReviews: z.boolean(), requiresStrictStatusChecks: z.boolean() });

const rulesetRule = z.object({
  type: z.string(),
  parameters: z
    .object({
      allowed_merge_methods: z.array(z.string()),
      dismiss_stale_reviews_on_push: z.boolean(),
      require_code_owner_review: z.boolean(),
      require_last_push_approval: z.boolean(),
      required_approving_review_count: z.int(),
      required_review_thread_resolution: z.boolean(),
      required_status_checks: z.array(z.object({ context: z.string() })),
      strict_required_status_checks_policy: z.boolean(),
    })
    .partial()
    .prefault({}),
});

const OTHER_BLOCKING_RULES = /^(update|required_deployments|workflows|code_|license_|commit(ter)?_)/;

export async function readBranchRules(api: GitHubApi, branch: string): Promise<GitHubBranchRules> {
  const classic = await readRuleOfRef(api, branch, 'refUpdateRule', classicRule);
  const rulesPath = `${api.path}/rules/branches/${encodeURIComponent(branch)}`;
  const rules = (await unlessRulesAreHidden(api.client.all(rulesPath, rulesetRule))) ?? [];
  const admin =
    classic && (await unlessRulesAreHidden(readRuleOfRef(api, branch, 'branchProtectionRule', adminRule)));
  const all = rules.map(({ parameters }) => parameters);
  const has = (type: string): boolean => rules.some((rule) => rule.type === type);
  const anySets = (...names: (keyof (typeof all)[number])[]): boolean =>
    all.some((each) => names.some((name) => each[name] === true));
  const classicChoice = (name: keyof z.infer<typeof adminRule>): boolean | null =>
    classic === null ? false : (admin?.[name] ?? null);
  const checks = all.flatMap((each) => each.required_status_checks ?? []).map(({ context }) => context);
  const counts = all.map((each) => each.required_approving_review_count ?? 0);
  return {
    requiredChecks: [...new Set([...(classic?.requiredStatusCheckContexts ?? []), ...checks])].filter(
      (name) => name !== null,
    ),
    approvals: Math.max(classic?.requiredApprovingReviewCount ?? 0, ...counts),
    requiresCodeOwner: classic?.requiresCodeOwnerReviews === true || anySets('require_code_owner_review'),
    requiresResolvedThreads:
      classic?.requiresConversationResolution === true || anySets('required_review_thread_resolution'),
    requiresSignatures: classic?.requiresSignatures === true || has('required_signatures'),
    requiresLinearHistory: classic?.requiresLinearHistory === true || has('required_linear_history'),
    mustBeUpToDate:
      anySets('strict_required_status_checks_policy') || classicChoice('requiresStrictStatusChecks'),
    pushDismissesApprovals:
      anySets('dismiss_stale_reviews_on_push', 'require_last_push_approval') ||
      classicChoice('dismissesStaleReviews'),
    hasQueue: has('merge_queue'),
    methodLimits: all.flatMap(({ allowed_merge_methods: methods }) => (methods ? [methods] : [])),
    others: [...new Set(rules.map(({ type }) => type).filter((type) => OTHER_BLOCKING_RULES.test(type)))],
  };
}

async function readRuleOfRef<Shape extends z.ZodRawShape>(
  api: GitHubApi,
  branch: string,
  field: string,
  rule: z.ZodObject<Shape>,
): Promise<z.infer<typeof rule> | null> {
  const part = {
    declares: '$ref: String!',
    fields: `ref(qualifiedName: $ref) { rule: ${field} { ${Object.keys(rule.shape).join(' ')} } }`,
    schema: z.object({ ref: z.object({ rule: rule.nullable() }).nullable() }),
  };
  return (await api.repository(part, { ref: `refs/heads/${branch}` })).ref?.rule ?? null;
}

/** A private repository on a free plan answers 403 for rulesets, and an older server 404. */
function unlessRulesAreHidden<T>(reading: Promise<T>): Promise<T | null> {
  return unlessRefused(reading, 403, 404);
}
