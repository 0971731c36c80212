import { plural } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import { planned } from '../../core/operations/runner.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import type { PullRequestTarget } from '../../core/review/pull-request.ts';
import type { FixOptions } from './context.ts';
import { describeThread, fixedUnresolvedThreads, threadsAwaitingFix } from './choose-threads.ts';
import { readFixState } from '../../core/unfinished/fix-state.ts';

/** What a run would do. It asks no agent and fetches nothing. */
export async function planFix(
  project: Project,
  { forge, request }: PullRequestTarget,
  options: FixOptions,
): Promise<StepReport[]> {
  const threads = await forge.threads.list(request.number);
  const open = threadsAwaitingFix(threads);
  const work = options.fresh ? null : await readFixState({ project, request });
  const earlier = options.resolve ? fixedUnresolvedThreads(threads).length : 0;
  const resolving =
    earlier > 0 ? [planned('resolve', `Resolve ${plural(earlier, 'thread')} fixed earlier`)] : [];
  if (work === null && open.length === 0) return resolving;

  if (work === null) project.ui.show(open.map(describeThread).join('\n'));
  const steps: [isWanted: boolean, name: string, title: string][] = [
    [work === null, 'triage', `Triage up to ${plural(open.length, 'unresolved thread')}`],
    [
      work === null,
      'fix',
      `Make the chosen fixes in a temporary worktree, and commit ${options.perFix ? 'each' : 'once'}`,
    ],
    [!work?.check && options.tests?.length !== 0, 'test', 'Run the tests'],
    [!work?.check, 'verify', 'Verify each fix against its thread'],
    [
      !work?.delivery && options.push !== false,
      'push',
      options.separate ? 'Open a separate request' : `Push to ${request.branch}`,
    ],
    [
      options.push !== false,
      'reply',
      `Reply on each fixed thread${options.resolve ? ', and resolve it' : ''}`,
    ],
  ];
  const wanted = steps.filter(
    ([isWanted, name]) => isWanted && (options.apply !== 'none' || name === 'triage'),
  );
  return [...wanted.map(([, name, title]) => planned(name, title)), ...resolving];
}
