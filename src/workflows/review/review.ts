import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { badUsage } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';
import { expandHome } from '../../system/user-directories.ts';
import type { Project } from '../../core/project/project.ts';
import { planned, type StepReport } from '../../core/operations/runner.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/temporary.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import { readOverrides } from '../../core/review/overrides.ts';
import { ACTION_TITLES } from './actions.ts';
import { backgroundOf } from './background.ts';
import { converse, type RequestReviewOptions, type Reviewed } from './present-report.ts';
import { checkArea } from './follow-up.ts';
import { pruneOpinions, updateOpinions } from './opinions.ts';
import { hearReviewers, type Sitting } from './ask-reviewers.ts';
import { gatherSubject } from './subject.ts';
import { resolveTarget, type Target } from './target.ts';

export async function reviewRequest(
  project: Project,
  options: RequestReviewOptions,
): Promise<Reviewed | { steps: StepReport[] }> {
  const output = await outputPath(project, options.output);
  if (options.concerns?.some((concern) => concern.trim() === ''))
    throw badUsage('bad_usage', '--concern is empty.');
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const target = await resolveTarget(project, options.target, options.base);
  if (!('request' in target) && options.actions?.length) {
    throw badUsage(
      'needs_request',
      `A review of the local branch ${target.label} has nothing to post to, approve or open.`,
      { hint: 'Name its request: wt review <number>' },
    );
  }
  if (project.dryRun) return { steps: plan(target, { ...options, output }) };

  // Whatever could be wrong with the input is found before any agent is paid.
  const [subject] = await Promise.all([gatherSubject(project, target), readOverrides(project)]);
  for (const area of options.again ?? []) checkArea(subject, area);
  await pruneOpinions(project);
  if (options.fresh) await updateOpinions(project, subject, () => ({ reviewers: {}, concerns: [] }));
  return withDiffBriefing(subject.diff.files, [], async (briefing) => {
    const background = backgroundOf(subject);
    const sitting: Sitting = {
      project,
      subject,
      background,
      briefing,
      failures: new Map(),
      costUsd: 0,
      agentRuns: 0,
    };
    await hearReviewers(sitting);
    return converse(sitting, { ...options, output });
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
  target: Target,
  { again = [], concerns = [], actions = [], output }: RequestReviewOptions,
): StepReport[] {
  return [
    ...('request' in target ? [planned('fetch', `Fetch ${target.label} with its threads and CI state`)] : []),
    planned('review', `Run the process, code and security reviewers on ${target.label}`),
    ...again.map((area) => planned('again', `Review ${area} again`)),
    ...concerns.map((concern) => planned('concern', `Check the concern: ${concern}`)),
    ...(output === undefined ? [] : [planned('output', `Write the report to ${output}`)]),
    ...actions.map((action) => planned(action, ACTION_TITLES[action])),
  ];
}
