// Decides whether an unattended run that edits files gets its agent's sandbox, as `agent.sandbox` says.
import { refused } from '../../../system/errors.ts';
import type { SandboxRequest, SandboxSupport } from '../../contracts/index.ts';
import type { Project, TicketScope } from '../../project/index.ts';
import { warnOnce } from '../../ui/index.ts';
import { agentFor, agentName, resolveAgent, type AgentUse } from '../choice/resolve-agent.ts';
import type { SandboxPlace } from './sandbox-paths.ts';

/** Without it, a model takes a refused write for a fault in the code, and "fixes" that. */
export const SANDBOX_NOTICE =
  'Your commands run in a sandbox. They can write this worktree, $TMPDIR and package caches, but not git data, and ' +
  'they may not reach servers that run outside it. If a check fails only for that reason, do not change the code or ' +
  'the check to suit the sandbox, and say so. wtx runs the quality gates outside it. If you are allowed a git command ' +
  'that writes, run it by itself.';

/** Tries the agent's sandbox, whatever the setting is. */
export async function checkSandbox(scope: TicketScope, use: AgentUse = {}): Promise<SandboxSupport> {
  const agent = await agentFor(scope, use);
  return agent.checkSandbox?.() ?? { isAvailable: false, reason: 'wtx knows of none for this agent' };
}

/**
 * Whether the agent's unattended runs get a sandbox. If it has none here, this warns once in a command, or throws
 * `sandbox_unavailable` where one is required. A command calls it before it makes anything, so that it refuses early.
 */
export async function applySandboxSetting(scope: TicketScope, use: AgentUse = {}): Promise<boolean> {
  const { sandbox: setting } = scope.settings.agent;
  if (setting === 'off') return false;
  const support = await checkSandbox(scope, use);
  if (support.isAvailable) return true;
  const name = agentName(scope, use);
  const hintWith = (other: string): string => [support.hint ?? [], other].flat().join(' ');
  if (setting === 'required') {
    const message = `agent.sandbox is required, and ${name} has no sandbox here, because ${support.reason}.`;
    throw refused('sandbox_unavailable', message, {
      hint: hintWith('To run without one, set agent.sandbox to auto in your own settings.'),
    });
  }
  if (support.isNeeded) {
    const message = `${name} cannot run unattended without its sandbox, and has none here, because ${support.reason}.`;
    throw refused('sandbox_unavailable', message, {
      hint: hintWith(
        'To let it run any command without limits, set agent.sandbox to off in your own settings.',
      ),
    });
  }
  // `off` holds for every agent, so it is no advice for one that never has a sandbox.
  const hint = resolveAgent(scope, use).abilities.sandbox
    ? hintWith('To use no sandbox and get no warning, set agent.sandbox to off in your own settings.')
    : undefined;
  warnOnce(scope.ui, `${name} runs without a sandbox, because ${support.reason}.`, hint);
  return false;
}

/** What to ask of the agent for one run. Undefined if it runs without a sandbox. */
export async function sandboxFor(
  project: Project,
  use: AgentUse,
  place: SandboxPlace,
): Promise<SandboxRequest | undefined> {
  if (!(await applySandboxSetting(project, use))) return undefined;
  return (await import('./sandbox-paths.ts')).findSandboxPaths(project.repo, place);
}
