import { retargetStackedPullRequests } from '../../../core/forge/branch-pull-requests.ts';
import { pullRequestLabel } from '../../../core/forge/detect.ts';
import { permanentBranches } from '../../../core/branches/base-branch.ts';
import { reparentChildBranches } from '../../../core/branches/lineage.ts';
import { updatePullRequestDescription } from '../../open-pull-request/open-pull-request.ts';
import { isForkPullRequest } from '../finish-context.ts';
import { mergeSummaryMarkdown } from './time-and-cost.ts';
import { taskDone, taskSkipped, type CleanupTaskFactory } from './cleanup-task.ts';

/** A forge closes them itself, but only sometimes and only later. */
export const closeIssuesTask: CleanupTaskFactory = ({ forge, job: { request } }) => ({
  resource: 'issues',
  title: 'Close the issues that the request closes',
  applies: request !== null,
  async run() {
    const issues = forge && request ? await forge.issues.closedBy(request.number) : [];
    for (const { number, open } of issues) if (open) await forge?.issues.close(number);
    return issues.length === 0
      ? taskSkipped()
      : taskDone(`closed ${issues.map(({ number }) => `#${number}`).join(', ')}`);
  },
});

/** Before the remote branch goes, since deleting it would close the requests that are stacked on it. */
export const retargetStackedTask: CleanupTaskFactory = (session, { head }) => {
  const { project, forge, job } = session;
  return {
    resource: 'stacked',
    title: `Retarget what is stacked on ${job.branch}`,
    applies: !isForkPullRequest(session),
    async run() {
      if ((await permanentBranches(project)).includes(job.branch)) return taskSkipped();
      const moved = forge
        ? (await retargetStackedPullRequests(forge, job.branch, job.target)).map((number) =>
            pullRequestLabel(forge.site, number),
          )
        : [];
      moved.push(...(await reparentChildBranches(project.repo, { branch: job.branch, head }, job.target)));
      return moved.length === 0 ? taskSkipped() : taskDone(`retargeted ${moved.join(', ')} to ${job.target}`);
    },
  };
};

export const addSummaryTask: CleanupTaskFactory = ({ forge, job }, merged) => ({
  resource: 'summary',
  title: "Add the summary to the request's description",
  applies: job.request !== null,
  async run() {
    if (forge === null || job.request === null) return taskSkipped();
    await updatePullRequestDescription(forge, job.request.number, {
      summary: mergeSummaryMarkdown(job.target, merged),
    });
    return taskDone("added to the request's description");
  },
});
