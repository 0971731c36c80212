import type { Checks } from './forge-checks.ts';
import type { Issues, Reviews, Threads } from './forge-discussions.ts';
import type { Merging, Requests } from './forge-pull-requests.ts';
import type { ForgeSite } from '../forge/detect.ts';

/**
 * One repository on GitHub or GitLab. Every write is safe to repeat, and posted text is made inert on its way.
 * docs/forges.md lists the codes of the errors.
 */
export interface Forge {
  site: ForgeSite;
  /** Whose token this is, and which variable or program gave it. */
  identify(): Promise<{ user: string; tokenSource: string }>;
  requests: Requests;
  merging: Merging;
  checks: Checks;
  reviews: Reviews;
  threads: Threads;
  issues: Issues;
}
