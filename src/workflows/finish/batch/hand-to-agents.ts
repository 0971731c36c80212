// `--fix`: each held branch's prompt goes to its own agent. What the agent writes is left for the next `finish` to check.
import { handToAgent } from '../../../core/agents/index.ts';
import type { Step } from '../../../core/operations/index.ts';
import type { BatchContext } from './batch-context.ts';
import { projectForFinish } from './finish-each.ts';

export function fixSteps(batch: BatchContext): Step[] {
  return (batch.options.fix ? batch.held() : []).flatMap((held): Step[] => {
    const { branch, fixPrompt: prompt } = held;
    const member = batch.members.find((each) => each.branch === branch);
    const path = member?.context.journal.path;
    if (prompt === null || !member || !path) return [];
    const run = async (): Promise<void> => {
      const project = await projectForFinish(batch, member);
      const { status, files } = await handToAgent(
        project,
        { path, branch },
        { command: 'wt finish --fix', prompt },
      );
      held.fix = { status, files };
    };
    return [{ name: 'fix', title: `Hand ${branch} to its agent`, ownsTerminal: true, bestEffort: true, run }];
  });
}
