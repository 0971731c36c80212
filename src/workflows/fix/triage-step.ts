import { requireAgent } from '../../core/agents/index.ts';
import type { Step } from '../../core/operations/index.ts';
import { plural } from '../../system/text.ts';
import { chooseFixes, pendingFix } from './choose-fixes.ts';
import { chooseThreads, describeThread, threadUrgency } from './choose-threads.ts';
import { fixCommand, type FixContext } from './context.ts';
import { triageThreads } from './triage-threads.ts';

/** From a pull request's unresolved threads to the fixes that the user wants. */
export function triageStep(context: FixContext): Step {
  const { project, options } = context;
  const open = context.awaiting.toSorted((a, b) => threadUrgency(b) - threadUrgency(a));
  const applies = context.state.fixes.length === 0 && open.length > 0;
  // A dry run is how a user learns the IDs that `--threads` takes.
  if (applies && project.dryRun) project.ui.show(open.map(describeThread).join('\n'));
  return {
    name: 'triage',
    title: `Triage up to ${plural(open.length, 'unresolved thread')}`,
    ownsTerminal: true,
    applies: () => applies,
    run: async () => {
      const threads = await chooseThreads(context, open);
      if (threads.length === 0) return;
      if (threads.length < open.length) {
        const leftOut = plural(open.length - threads.length, 'unresolved thread');
        const hint = `To take them all: ${fixCommand(context, '--threads all')}`;
        project.ui.warn(`This run leaves out ${leftOut}.`, hint);
      }
      await requireAgent(project);
      context.triaged = await triageThreads(context, threads);
      options.showTriage?.(context.triaged);
      context.state.fixes = (await chooseFixes(context)).map((chosen) => pendingFix(chosen, threads));
    },
  };
}
