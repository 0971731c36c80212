import { agentFor, agentName, checkSandbox } from '../../core/agents/index.ts';
import type { TicketScope } from '../../core/project/index.ts';
import { unlessCode } from '../../system/errors.ts';
import { failFinding, okFinding, skippedFinding, warnFinding, type DoctorFinding } from './diagnosis.ts';

const EDITING_USES = [{ role: 'implementer' }, { role: 'fixer', onlyEdits: true }] as const;

/** One finding for each agent that edits files with nobody watching. */
export async function checkSandboxes(scope: TicketScope): Promise<DoctorFinding[]> {
  // The check of the agents reports a wrong choice of one.
  return (
    (await unlessCode(checkEachAgent(scope), 'unknown_agent', 'agent_unable')) ?? [
      skippedFinding('Needs an agent.'),
    ]
  );
}

async function checkEachAgent(scope: TicketScope): Promise<DoctorFinding[]> {
  const { sandbox: setting } = scope.settings.agent;
  if (setting === 'off') return [skippedFinding('agent.sandbox is off.')];
  const uses = new Map(EDITING_USES.map((use) => [agentName(scope, use), use]));
  const findings = [...uses].map(async ([name, use]) => {
    if (!(await (await agentFor(scope, use)).isInstalled())) return skippedFinding(`Needs ${name}.`);
    const support = await checkSandbox(scope, use);
    if (support.isAvailable) return okFinding(`Unattended, ${name} runs in ${support.mechanism}.`);
    return setting === 'required' || support.isNeeded
      ? failFinding(`${name} cannot run unattended, because ${support.reason}.`, support.hint)
      : warnFinding(`Unattended, ${name} runs without one, because ${support.reason}.`, support.hint);
  });
  return Promise.all(findings);
}
