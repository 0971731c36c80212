import type { ForgeSite } from '../../core/forge/site.ts';
import type { Client } from '../forge/client.ts';
import type { Driver } from '../forge/driver.ts';
import { GitHub, githubUser } from './api.ts';
import { githubChecks } from './checks.ts';
import { githubIssues } from './issues.ts';
import { githubMerging } from './merging.ts';
import { githubRequests } from './requests.ts';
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
