import { requestLabel } from '../../../core/forge/detect.ts';
import { retargetStacked } from '../../../core/forge/retarget-stacked.ts';
import { permanentBranches } from '../../../core/branches/base-branch.ts';
import { handOverToChildren } from '../../../core/branches/lineage.ts';
import { describeRequest } from '../../open-pull-request/open-pull-request.ts';
import { isFork } from '../finish-context.ts';
import { summaryMarkdown } from './time-and-cost.ts';
import { done, skipped, type PartMaker } from './cleanup-task.ts';

/** A forge closes them itself, but only sometimes and only later. */
export const issuesPart: PartMaker = ({ forge, job: { request } }) => ({
  resource: 'issues',
  title: 'Close the issues that the request closes',
  applies: request !== null,
  async run() {
    const issues = forge && request ? await forge.issues.closedBy(request.number) : [];
    for (const { number, open } of issues) if (open) await forge?.issues.close(number);
    return issues.length === 0
      ? skipped()
      : done(`closed ${issues.map(({ number }) => `#${number}`).join(', ')}`);
  },
});

/** Before the remote branch goes, since deleting it would close the requests that are stacked on it. */
export const stackedPart: PartMaker = (session, { head }) => {
  const { project, forge, job } = session;
  return {
    resource: 'stacked',
    title: `Retarget what is stacked on ${job.branch}`,
    applies: !isFork(session),
    async run() {
      if ((await permanentBranches(project)).includes(job.branch)) return skipped();
      const moved = forge
        ? (await retargetStacked(forge, job.branch, job.target)).map((number) =>
            requestLabel(forge.site, number),
          )
        : [];
      moved.push(...(await handOverToChildren(project.repo, { branch: job.branch, head }, job.target)));
      return moved.length === 0 ? skipped() : done(`retargeted ${moved.join(', ')} to ${job.target}`);
    },
  };
};

export const summaryPart: PartMaker = ({ forge, job }, merged) => ({
  resource: 'summary',
  title: "Add the summary to the request's description",
  applies: job.request !== null,
  async run() {
    if (forge === null || job.request === null) return skipped();
    await describeRequest(forge, job.request.number, { summary: summaryMarkdown(job.target, merged) });
    return done("added to the request's description");
  },
});
