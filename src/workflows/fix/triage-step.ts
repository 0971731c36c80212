import { requireAgent } from '../../core/agents/index.ts';
import type { ForgeThread } from '../../core/contracts/index.ts';
import type { Step } from '../../core/operations/index.ts';
import { plural } from '../../system/text.ts';
import { chooseFixes, pendingFix } from './choose-fixes.ts';
import { chooseThreads, describeThread, pickByIds, threadUrgency } from './choose-threads.ts';
import { fixCommand, type FixContext } from './context.ts';
import { describeFailedCheck, readFailedChecks } from './failed-checks.ts';
import { askAboutUndecided, chooseRepliesToInvalid } from './person-answers.ts';
import { threadSubject, type FixSubject } from './subjects.ts';
import { triageSubjects } from './triage-threads.ts';

/** From a pull request's unresolved threads and failed checks to the fixes and the replies that the user wants. */
export function triageStep(context: FixContext): Step {
  const { project, options, failedChecks, decided } = context;
  const open =
    options.threads === 'none'
      ? []
      : context.awaiting.toSorted((a, b) => threadUrgency(b) - threadUrgency(a));
  const applies =
    context.state.fixes.length === 0 && open.length + failedChecks.length + decided.instructions.size > 0;
  // A dry run is how a user learns the IDs that `--threads` takes.
  if (applies && project.dryRun)
    project.ui.show([...open.map(describeThread), ...failedChecks.map(describeFailedCheck)].join('\n'));
  const counts = [
    ...(open.length > 0 || failedChecks.length === 0
      ? [`up to ${plural(open.length, 'unresolved thread')}`]
      : []),
    ...(failedChecks.length > 0 ? [plural(failedChecks.length, 'failed check')] : []),
  ];
  return {
    name: 'triage',
    title: `Triage ${counts.join(' and ')}`,
    ownsTerminal: true,
    applies: () => applies,
    run: async () => {
      const subjects = await gatherSubjects(context, open);
      if (subjects.length === 0) return;
      await requireAgent(project, { role: 'fixer' });
      context.triaged = await triageSubjects(context, subjects);
      options.showTriage?.(context.triaged);
      await decide(context, subjects);
    },
  };
}

async function gatherSubjects(context: FixContext, open: ForgeThread[]): Promise<FixSubject[]> {
  const { answers, instructions } = context.decided;
  const threads = open.length === 0 ? [] : await chooseThreads(context, open);
  if (threads.length > 0 && threads.length < open.length) {
    const leftOut = plural(open.length - threads.length, 'unresolved thread');
    const hint = `To take them all: ${fixCommand(context, '--threads all')}`;
    context.project.ui.warn(`This run leaves out ${leftOut}.`, hint);
  }
  const subjects = [...threads.map(threadSubject), ...(await readFailedChecks(context))];
  for (const id of instructions.keys())
    pickByIds(subjects, (each) => each.id, id, '--instruct takes <ID>=<text>');
  // A thread that the person has answered needs no verdict.
  return subjects.filter(({ id }) => !answers.has(id) || instructions.has(id));
}

async function decide(context: FixContext, subjects: readonly FixSubject[]): Promise<void> {
  const { triaged, decided, state } = context;
  await askAboutUndecided(context);
  const chosen = await chooseFixes(context);
  state.fixes = chosen.map((each) => pendingFix(each, subjects, decided.instructions.get(each.id)));
  const unfixed = triaged.filter((each) => !chosen.includes(each));
  const replies = await chooseRepliesToInvalid(context, unfixed);
  state.unfixed = unfixed.map(({ id, kind, place, title, url, verdict }) => {
    const reply = replies.has(id) ? { body: replies.get(id) ?? '', byModel: true } : null;
    return { id, kind, place, title, url, invalid: verdict === 'INVALID', reply };
  });
}
