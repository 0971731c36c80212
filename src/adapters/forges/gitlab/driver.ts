import type { ForgeSite } from '../../../core/forge/detect.ts';
import type { Client } from '../shared/client.ts';
import type { Driver } from '../shared/driver.ts';
import { GitLab } from './api.ts';
import { gitlabChecks } from './checks.ts';
import { gitlabIssues } from './issues.ts';
import { gitlabMerging } from './merging.ts';
import { gitlabRequests } from './merge-requests.ts';
import { gitlabReviews } from './reviews.ts';
import { gitlabThreads } from './threads.ts';

export function gitlabDriver(client: Client, site: ForgeSite): Driver {
  const api = new GitLab(client, site);
  return {
    user: () => api.me(),
    requests: gitlabRequests(api),
    merging: gitlabMerging(api),
    checks: gitlabChecks(api),
    reviews: gitlabReviews(api),
    threads: gitlabThreads(api),
    issues: gitlabIssues(api),
  };
}
