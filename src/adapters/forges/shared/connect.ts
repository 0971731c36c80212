import type { Forge } from '../../../core/contracts/forge.ts';
import { requireForge } from '../../../core/forge/detect.ts';
import type { Project } from '../../../core/project/project.ts';
import { githubDriver } from '../github/driver.ts';
import { gitlabDriver } from '../gitlab/driver.ts';
import { ForgeClient } from './client.ts';
import { forgeIssues } from './issues.ts';
import { forgeMerging } from './merging.ts';
import { forgePullRequests } from './pull-requests.ts';
import { forgeReviews } from './reviews.ts';
import { forgeThreads } from './threads.ts';
import { requireForgeToken } from './token.ts';

const DRIVERS = { github: githubDriver, gitlab: gitlabDriver };

/** Finds the token, so that a missing one fails before anything is changed. It sends nothing yet. */
export async function connectForge(project: Project): Promise<Forge> {
  const site = requireForge(project);
  const note = (message: string): void => project.ui.note(message);
  const token = await requireForgeToken(site);
  const driver = DRIVERS[site.type](new ForgeClient({ forge: site, token, note }), site);
  return {
    site,
    identify: async () => ({ user: await driver.user(), tokenSource: token.source }),
    requests: forgePullRequests(driver.requests),
    merging: forgeMerging(site, driver),
    checks: driver.checks,
    reviews: forgeReviews(site, driver),
    threads: forgeThreads(site, driver),
    issues: forgeIssues(driver.issues),
  };
}
