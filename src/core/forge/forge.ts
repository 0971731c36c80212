import type { Checks } from './checks.ts';
import type { Issues, Reviews, Threads } from './conversation.ts';
import type { Merging, Requests } from './requests.ts';
import type { ForgeSite } from './site.ts';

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
