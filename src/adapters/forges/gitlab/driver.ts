import type { DetectedForge } from '../../../core/contracts/index.ts';
import type { ForgeClient } from '../shared/client.ts';
import { forgeConnector, forgeSignInCheck } from '../shared/connect.ts';
import type { ForgeDriver } from '../shared/driver.ts';
import { GitLabApi, gitlabUser } from './api.ts';
import { gitlabChecks } from './checks.ts';
import { gitlabIssues } from './issues.ts';
import { gitlabMergeRequests } from './merge-requests.ts';
import { gitlabMerging } from './merging.ts';
import { gitlabLabels, gitlabReviewers } from './reviewers-and-labels.ts';
import { gitlabReviews } from './reviews.ts';
import { gitlabThreads } from './threads.ts';

export const connectGitLab = forgeConnector(gitlabDriver);
export const checkGitLabSignIn = forgeSignInCheck(gitlabUser);

function gitlabDriver(client: ForgeClient, site: DetectedForge): ForgeDriver {
  const api = new GitLabApi(client, site);
  return {
    user: () => api.me(),
    requests: gitlabMergeRequests(api),
    merging: gitlabMerging(api),
    checks: gitlabChecks(api),
    reviews: gitlabReviews(api),
    reviewers: gitlabReviewers(api),
    labels: gitlabLabels(api),
    threads: gitlabThreads(api),
    issues: gitlabIssues(api),
  };
}
