import type { ForgeSite } from '../../../core/forge/detect.ts';
import type { ForgeClient } from '../shared/client.ts';
import type { ForgeDriver } from '../shared/driver.ts';
import { GitLabApi } from './api.ts';
import { gitlabChecks } from './checks.ts';
import { gitlabIssues } from './issues.ts';
import { gitlabMerging } from './merging.ts';
import { gitlabMergeRequests } from './merge-requests.ts';
import { gitlabReviews } from './reviews.ts';
import { gitlabThreads } from './threads.ts';

export function gitlabDriver(client: ForgeClient, site: ForgeSite): ForgeDriver {
  const api = new GitLabApi(client, site);
  return {
    user: () => api.me(),
    requests: gitlabMergeRequests(api),
    merging: gitlabMerging(api),
    checks: gitlabChecks(api),
    reviews: gitlabReviews(api),
    threads: gitlabThreads(api),
    issues: gitlabIssues(api),
  };
}
