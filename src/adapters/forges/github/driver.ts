import type { ForgeSite } from '../../../core/forge/detect.ts';
import type { Client } from '../shared/client.ts';
import type { Driver } from '../shared/driver.ts';
import { GitHub, githubUser } from './api.ts';
import { githubChecks } from './checks.ts';
import { githubIssues } from './issues.ts';
import { githubMerging } from './merging.ts';
import { githubRequests } from './pull-requests.ts';
import { githubReviews } from './reviews.ts';
import { githubThreads } from './threads.ts';

export function githubDriver(client: Client, site: ForgeSite): Driver {
  const api = new GitHub(client, site);
  return {
    user: () => githubUser(client),
    requests: githubRequests(api),
    merging: githubMerging(api),
    checks: githubChecks(api),
    reviews: githubReviews(api),
    threads: githubThreads(api),
    issues: githubIssues(api),
  };
}
