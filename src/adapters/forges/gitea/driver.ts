import type { DetectedForge } from '../../../core/contracts/index.ts';
import type { ForgeClient } from '../shared/client.ts';
import { forgeConnector, forgeSignInCheck } from '../shared/connect.ts';
import type { ForgeDriver } from '../shared/driver.ts';
import { GiteaApi, giteaUser } from './api.ts';
import { giteaChecks } from './checks.ts';
import { giteaIssues } from './issues.ts';
import { giteaMerging } from './merging.ts';
import { giteaPullRequests } from './pull-requests.ts';
import { giteaLabels, giteaReviewers } from './reviewers-and-labels.ts';
import { giteaReviews } from './reviews.ts';
import { giteaThreads } from './threads.ts';

export const connectGitea = forgeConnector(giteaDriver);
export const checkGiteaSignIn = forgeSignInCheck(giteaUser);

function giteaDriver(client: ForgeClient, site: DetectedForge): ForgeDriver {
  const api = new GiteaApi(client, site);
  return {
    user: () => api.me(),
    requests: giteaPullRequests(api),
    merging: giteaMerging(api),
    checks: giteaChecks(api),
    reviews: giteaReviews(api),
    reviewers: giteaReviewers(api),
    labels: giteaLabels(api),
    threads: giteaThreads(api),
    issues: giteaIssues(api),
  };
}
