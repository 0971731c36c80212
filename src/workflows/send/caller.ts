// Whether a person or an agent runs this wtx. It stops an agent that is overeager, and is no sandbox.
import type { Project } from '../../core/project/index.ts';
import { AGENT_LAUNCH_VARIABLE } from '../../core/worktrees/index.ts';
import { refused } from '../../system/errors.ts';
import { listProcesses } from '../../system/process-table.ts';

export function hasAgentVariables({ services }: Project): boolean {
  const others = (services.definitions?.agents ?? []).flatMap(({ shellVariable }) => shellVariable ?? []);
  return [AGENT_LAUNCH_VARIABLE, ...others].some((name) => Boolean(process.env[name]));
}

/** A command can drop its variables, but not those of the processes above it. */
export async function isCalledByAgent(project: Project): Promise<boolean> {
  if (hasAgentVariables(project)) return true;
  const table = new Map((await listProcesses()).map((running) => [running.pid, running]));
  for (let above = table.get(process.ppid); above !== undefined; above = table.get(above.parent)) {
    if ((await above.environment()).get(AGENT_LAUNCH_VARIABLE)) return true;
    table.delete(above.pid);
  }
  return false;
}

export async function refuseUnlessPerson(project: Project): Promise<void> {
  if (!(await isCalledByAgent(project))) return;
  throw refused(
    'person_only',
    'Only a person may answer what an agent asks, and this command runs inside an agent.',
    {
      hint: 'Ask the person to run it in a terminal of their own.',
    },
  );
}
