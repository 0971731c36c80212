// The agents that the settings name: whether each runs, what it is used for, and what it cannot do.
import {
  agentFor,
  describeLackingAbilities,
  hintForMissingAgent,
  isAgentChosen,
  listLackingAbilities,
  refuseOldAgent,
  requireAgent,
  requireVersion,
  resolveAgent,
} from '../../core/agents/index.ts';
import type { TicketScope } from '../../core/project/index.ts';
import { AGENT_ROLES, type AgentRole } from '../../core/settings/index.ts';
import { okFinding, orFailure, warnFinding, type DoctorFinding } from './diagnosis.ts';

const ROLES: readonly AgentRole[] = ['implementer', ...AGENT_ROLES.filter((role) => role !== 'implementer')];

export async function diagnoseAgents(scope: TicketScope): Promise<DoctorFinding[]> {
  const rolesOf = new Map<string, AgentRole[]>();
  const problems = new Map<string, DoctorFinding>();
  for (const role of ROLES) {
    const failures = await orFailure(() => {
      const { name } = resolveAgent(scope, { role, onlyEdits: role === 'fixer' });
      rolesOf.set(name, [...(rolesOf.get(name) ?? []), role]);
      return [];
    });
    for (const failure of failures) problems.set(failure.message, { label: 'agent', ...failure });
  }
  for (const name of Object.keys(scope.settings.agents)) rolesOf.set(name, rolesOf.get(name) ?? []);
  const reports = [...rolesOf].map(async ([name, roles]) => {
    const findings = await orFailure(() => checkAgent(scope, name, roles, rolesOf.size > 1));
    return findings.map((finding) => ({ label: name, ...finding }));
  });
  return [...problems.values(), ...(await Promise.all(reports)).flat()];
}

async function checkAgent(
  scope: TicketScope,
  name: string,
  roles: readonly AgentRole[],
  isOneOfSeveral: boolean,
): Promise<DoctorFinding[]> {
  const use = { agent: name };
  const [definition, agent] = [resolveAgent(scope, use), await agentFor(scope, use)];
  const { displayName } = definition;
  const missing = (await agent.findMissingProgram?.()) ?? ((await agent.isInstalled()) ? null : displayName);
  if (missing !== null) {
    if (roles.some((role) => isAgentChosen(scope, { role, onlyEdits: role === 'fixer' })))
      await requireAgent(scope, use);
    const lost = roles.includes('implementer') ? 'planned, implemented or reviewed' : 'planned or reviewed';
    const consequence = roles.length === 0 ? '' : `, so nothing is ${lost}`;
    const hint = await hintForMissingAgent(
      scope,
      roles.length === 0 ? use : { role: roles[0], onlyEdits: roles[0] === 'fixer' },
    );
    return [warnFinding(`${missing} was not found${consequence}.`, hint)];
  }
  const version = await requireVersion(scope, use, agent);
  refuseOldAgent(scope, use, agent, version);

  const lacks = listLackingAbilities(definition);
  // A lack that nobody can mend is worth a warning only if the person might count on the guard.
  const lackFinding = lacks.includes('commitGuard') ? warnFinding : okFinding;
  const inactive = await agent.findInactiveAbilities?.(scope.cwd);
  return [
    okFinding(isOneOfSeveral ? `${version}, ${describeRoles(name, roles)}` : version),
    ...(lacks.length === 0 ? [] : [lackFinding(`It has ${describeLackingAbilities(lacks)}.`)]),
    ...(inactive ? [warnFinding(inactive.reason, inactive.hint)] : []),
  ];
}

function describeRoles(name: string, roles: readonly AgentRole[]): string {
  if (roles.length === 0) return `with --agent ${name}`;
  return roles.length === ROLES.length ? 'in every role' : `as ${roles.join(', ')}`;
}
