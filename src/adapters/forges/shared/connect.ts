import type { Forge } from '../../../core/contracts/forge.ts';
import { requireForge } from '../../../core/forge/detect.ts';
import type { Project } from '../../../core/project/project.ts';
import { githubDriver } from '../github/driver.ts';
import { gitlabDriver } from '../gitlab/driver.ts';
import { Client } from './client.ts';
import { issuesOver } from './issues.ts';
import { mergingOver } from './merging.ts';
import { requestsOver } from './pull-requests.ts';
import { reviewsOver } from './reviews.ts';
import { threadsOver } from './threads.ts';
import { requireToken } from './token.ts';

const DRIVERS = { github: githubDriver, gitlab: gitlabDriver };

/** Finds the token, so that a missing one fails before anything is changed. It sends nothing yet. */
export async function connectForge(project: Project): Promise<Forge> {
  const site = requireForge(project);
  const note = (message: string): void => project.ui.note(message);
  const token = await requireToken(site);
  const driver = DRIVERS[site.type](new Client({ forge: site, token, note }), site);
  return {
    site,
    identify: async () => ({ user: await driver.user(), tokenSource: token.source }),
    requests: requestsOver(driver.requests),
    merging: mergingOver(site, driver),
    checks: driver.checks,
    reviews: reviewsOver(site, driver),
    threads: threadsOver(site, driver),
    issues: issuesOver(driver.issues),
  };
}
