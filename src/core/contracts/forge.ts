import type { ForgeChecks } from './forge-checks.ts';
import type { ForgeIssues, ForgeReviews, ForgeThreads } from './forge-discussions.ts';
import type { ForgeMerging, ForgePullRequests } from './forge-pull-requests.ts';
import type { ForgeSite } from '../forge/detect.ts';

/**
 * One repository on GitHub or GitLab. Every write is safe to repeat, and posted text is made inert on its way.
 * docs/forges.md lists the codes of the errors.
 */
export interface Forge {
  site: ForgeSite;
  /** Whose token this is, and which variable or program gave it. */
  identify(): Promise<{ user: string; tokenSource: string }>;
  requests: ForgePullRequests;
  merging: ForgeMerging;
  checks: ForgeChecks;
  reviews: ForgeReviews;
  threads: ForgeThreads;
  issues: ForgeIssues;
}
