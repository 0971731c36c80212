import type { DetectedForge } from '../../../core/contracts/index.ts';
import type { ForgeClient } from '../shared/client.ts';
import { forgeConnector, forgeSignInCheck } from '../shared/connect.ts';
import type { ForgeDriver } from '../shared/driver.ts';
import { GitHubApi, githubUser } from './api.ts';
import { githubChecks } from './checks/checks.ts';
import { githubIssues } from './issues.ts';
import { githubMerging } from './merging.ts';
import { githubPullRequests } from './pull-requests.ts';
import { githubLabels, githubReviewers } from './reviewers-and-labels.ts';
import { githubReviews } from './reviews.ts';
import { githubThreads } from './threads.ts';

export const connectGitHub = forgeConnector(githubDriver);
export const checkGitHubSignIn = forgeSignInCheck(githubUser);

function githubDriver(client: ForgeClient, site: DetectedForge): ForgeDriver {
  const api = new GitHubApi(client, site);
  return {
    user: () => githubUser(client),
    requests: githubPullRequests(api),
    merging: githubMerging(api),
    checks: githubChecks(api),
    reviews: githubReviews(api),
    reviewers: githubReviewers(api),
    labels: githubLabels(api),
    threads: githubThreads(api),
    issues: githubIssues(api),
  };
}
