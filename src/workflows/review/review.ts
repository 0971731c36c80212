import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { badUsage } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';
import { expandHome } from '../../system/user-directories.ts';
import type { Project } from '../../core/project/project.ts';
import { planned } from '../../core/operations/runner.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/temporary.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import { readReviewOverrides } from '../../core/review/overrides.ts';
import { REVIEW_ACTION_TITLES } from './actions.ts';
import { buildReviewBackground } from './background.ts';
import { presentAndAct, type ReviewOptions, type CompletedReview } from './present-report.ts';
import { validateReviewArea } from './follow-up.ts';
import { pruneOpinions, updateOpinions } from './opinions.ts';
import { askMissingReviewers, type ReviewContext } from './ask-reviewers.ts';
import { readReviewSubject } from './subject.ts';
import { resolveReviewTarget, type ReviewTarget } from './target.ts';

export async function reviewPullRequest(
  project: Project,
  options: ReviewOptions,
): Promise<CompletedReview | { steps: StepReport[] }> {
  const output = await outputPath(project, options.output);
  if (options.concerns?.some((concern) => concern.trim() === ''))
    throw badUsage('bad_usage', '--concern is empty.');
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const target = await resolveReviewTarget(project, options.target, options.base);
  if (!('request' in target) && options.actions?.length) {
    throw badUsage(
      'needs_request',
      `A review of the local branch ${target.label} has nothing to post to, approve or open.`,
      { hint: 'Name its request: wt review <number>' },
    );
  }
  if (project.dryRun) return { steps: plan(target, { ...options, output }) };

  // Whatever could be wrong with the input is found before any agent is paid.
  const [subject] = await Promise.all([readReviewSubject(project, target), readReviewOverrides(project)]);
  for (const area of options.again ?? []) validateReviewArea(subject, area);
  await pruneOpinions(project);
  if (options.fresh) await updateOpinions(project, subject, () => ({ reviewers: {}, concerns: [] }));
  return withDiffBriefing(subject.diff.files, [], async (briefing) => {
    const background = buildReviewBackground(subject);
    const sitting: ReviewContext = {
      project,
      subject,
      background,
      briefing,
      failures: new Map(),
      costUsd: 0,
      agentRuns: 0,
    };
    await askMissingReviewers(sitting);
    return presentAndAct(sitting, { ...options, output });
  });
}

async function outputPath({ cwd }: Project, output?: string): Promise<string | undefined> {
  if (output === undefined) return undefined;
  const path = resolve(cwd, expandHome(output));
  const [folder, present] = await Promise.all([
    unlessMissing(stat(dirname(path))),
    unlessMissing(stat(path)),
  ]);
  if (folder?.isDirectory() && !present?.isDirectory()) return path;
  throw badUsage('bad_output', `The report cannot be written to ${path}.`, {
    hint: 'Give --output the name of a file in a folder that exists.',
  });
}

function plan(
  target: ReviewTarget,
  { again = [], concerns = [], actions = [], output }: ReviewOptions,
): StepReport[] {
  return [
    ...('request' in target ? [planned('fetch', `Fetch ${target.label} with its threads and CI state`)] : []),
    planned('review', `Run the process, code and security reviewers on ${target.label}`),
    ...again.map((area) => planned('again', `Review ${area} again`)),
    ...concerns.map((concern) => planned('concern', `Check the concern: ${concern}`)),
    ...(output === undefined ? [] : [planned('output', `Write the report to ${output}`)]),
    ...actions.map((action) => planned(action, REVIEW_ACTION_TITLES[action])),
  ];
}
