// GitHub says only that a pull request is BLOCKED. Which rule does it is found by holding each against the pull request.
import * as z from 'zod';
import type { PullRequest } from '../../../core/contracts/index.ts';
import { plural } from '../../../system/text.ts';
import { unlessForbidden } from '../shared/errors.ts';
import type { GitHubApi } from './api.ts';
import { readBranchRules, type GitHubBranchRules } from './branch-rules.ts';
import { githubChecks } from './checks/checks.ts';
import { githubReviews } from './reviews.ts';

interface Blocked {
  api: GitHubApi;
  request: PullRequest;
  rules: GitHubBranchRules;
}

const THREAD = { fields: 'isResolved', schema: z.object({ isResolved: z.boolean() }) };

/** `reviewDecision` can be null although a ruleset asks for reviews, so the approvals are counted too. */
export async function findBlockingRules(
  api: GitHubApi,
  request: PullRequest,
  reviewDecision: string | null,
): Promise<{ reason: string; needsApproval: boolean }> {
  const blocked = { api, request, rules: await readBranchRules(api, request.base) };
  const isRejected = reviewDecision === 'CHANGES_REQUESTED';
  const approval = isRejected ? [] : await missingApprovals(blocked, reviewDecision === 'REVIEW_REQUIRED');
  const reasons = [
    ...(isRejected ? ['a reviewer has requested changes'] : approval),
    ...(await unmetChecks(blocked)),
    ...(await unresolvedThreads(blocked)),
  ];
  return { reason: reasons.join(', and ') || remainingRules(blocked), needsApproval: approval.length > 0 };
}

async function missingApprovals({ api, request, rules }: Blocked, isRequired: boolean): Promise<string[]> {
  const reviews = rules.approvals > 0 ? await githubReviews(api).list(request.number) : [];
  const given = reviews.filter(({ verdict }) => verdict === 'approved').length;
  if (given < rules.approvals && rules.approvals > 1)
    return [`it needs ${rules.approvals} approvals and has ${given}`];
  if (given >= rules.approvals && !isRequired) return [];
  return [rules.requiresCodeOwner ? "it needs a code owner's approval" : 'it needs an approval'];
}

async function unmetChecks({ api, request, rules }: Blocked): Promise<string[]> {
  if (rules.requiredChecks.length === 0) return [];
  const ci = await unlessForbidden(githubChecks(api).on(request.head, request.number));
  if (ci === null) return [];
  return rules.requiredChecks.flatMap((name) => {
    const found = ci.checks.filter((check) => check.name === name || check.name.endsWith(` / ${name}`));
    const has = (state: string): boolean => found.some((check) => check.state === state);
    if (has('failed')) return [`the required check "${name}" has failed`];
    return has('pending') || found.length === 0 ? [`the required check "${name}" has not passed yet`] : [];
  });
}

async function unresolvedThreads({ api, request, rules }: Blocked): Promise<string[]> {
  if (!rules.requiresResolvedThreads) return [];
  const threads = await api.connection(request.number, 'reviewThreads', THREAD);
  const open = threads.filter(({ isResolved }) => !isResolved).length;
  return open === 0 ? [] : [`it has ${plural(open, 'unresolved thread')}`];
}

/** For when no rule that wtx can test is broken. */
function remainingRules({ request: { base }, rules }: Blocked): string {
  const types = [...(rules.requiresSignatures ? ['required_signatures'] : []), ...rules.others];
  const names = types.map((type) => (type === 'update' ? 'restricted updates' : type.replaceAll('_', ' ')));
  if (names.length === 0) return `a rule of ${base} that this token cannot read is not met`;
  return `${names.length === 1 ? 'this rule' : 'one of these rules'} of ${base} is not met: ${names.join(', ')}`;
}
