import type { DetectedForge, ForgeDefinition } from '../../../core/contracts/index.ts';
import { hasCode, isInterruption, messageOf } from '../../../system/errors.ts';
import { ForgeClient } from './client.ts';
import type { ForgeDriver } from './driver.ts';
import { forgeIssues } from './issues.ts';
import { forgeMerging } from './merging.ts';
import { withOwnFork } from './own-fork.ts';
import { forgePullRequests } from './pull-requests.ts';
import { forgeLabels, forgeReviewers } from './reviewers-and-labels.ts';
import { forgeReviews } from './reviews.ts';
import { forgeThreads } from './threads.ts';
import { forgeLoginHint, requireForgeToken } from './token.ts';

/** Makes a definition's `connect`, by laying the rules that all forges share over one forge's driver. */
export function forgeConnector(
  driverFor: (client: ForgeClient, site: DetectedForge) => ForgeDriver,
): ForgeDefinition['connect'] {
  return async (site, ui) => {
    const token = await requireForgeToken(site);
    const driver = withOwnFork(site, driverFor(new ForgeClient({ forge: site, token, ui }), site));
    return {
      site,
      identify: async () => ({ user: await driver.user(), tokenSource: token.source }),
      requests: forgePullRequests(site, driver.requests),
      merging: forgeMerging(site, driver),
      checks: driver.checks,
      reviews: forgeReviews(site, driver),
      reviewers: driver.reviewers && forgeReviewers(driver.reviewers, driver.requests),
      labels: driver.labels && forgeLabels(driver.labels),
      threads: forgeThreads(site, driver),
      issues: forgeIssues(driver.issues),
    };
  };
}

/** Makes a definition's `checkSignIn` from the call that tells whose token it is. */
export function forgeSignInCheck(
  readUser: (client: ForgeClient) => Promise<string>,
): ForgeDefinition['checkSignIn'] {
  return async (forge, ui) => {
    const row = { service: forge.definition.displayName, host: forge.host, user: null, note: null };
    let source: string | null = null;
    try {
      const token = await requireForgeToken(forge);
      source = token.source;
      const user = await readUser(new ForgeClient({ forge, token, ui }));
      return { ...row, status: 'signed_in', user, source };
    } catch (error) {
      if (isInterruption(error)) throw error;
      if (hasCode(error, 'forge_token_missing'))
        return { ...row, status: 'signed_out', source, note: forgeLoginHint(forge) };
      const isRejected = hasCode(error, 'forge_token_rejected', 'forge_forbidden');
      return { ...row, status: isRejected ? 'rejected' : 'unreachable', source, note: messageOf(error) };
    }
  };
}
