import { failed, refused } from '../../system/errors.ts';
import { runShell } from '../../system/process.ts';
import { linesOf } from '../../system/text.ts';
import { milliseconds } from '../config/schema/values.ts';
import { mayRun, TRUST_HINT } from '../config/trust.ts';
import type { Project } from '../project.ts';
import { worktreeVariables, type WorktreeFacts } from '../worktrees/variables.ts';

export interface GateResult {
  command: string;
  passed: boolean;
  timedOut: boolean;
  output: string;
  ms: number;
}

/** Call this before changing anything, so that a refusal leaves no trace. */
export async function refuseUntrustedGates(project: Project): Promise<void> {
  const commands = project.settings.workflow.quality_gates.flat();
  if (project.dryRun || (await mayRun(project, commands))) return;
  throw refused('untrusted_gates', "The repository's quality gates are not trusted yet.", {
    details: commands,
    hint: TRUST_HINT,
  });
}

/** Runs the gates in parallel. A nested list runs in order, as far as its first failure. */
export async function runGates(project: Project, worktree: WorktreeFacts): Promise<GateResult[]> {
  await refuseUntrustedGates(project);
  const lanes = project.settings.workflow.quality_gates.map(async (lane) => {
    const results: GateResult[] = [];
    for (const command of [lane].flat()) {
      const result = await project.ui.track(command, () => runGate(project, worktree, command));
      results.push(result);
      if (!result.passed) break;
    }
    return results;
  });
  return (await Promise.all(lanes)).flat();
}

export function throwUnlessPassed(results: readonly GateResult[]): void {
  const failures = results.filter(({ passed }) => !passed);
  if (failures.length === 0) return;
  throw failed('gate_failed', `A quality gate failed: ${failures.map(({ command }) => command).join(', ')}`, {
    details: failures.flatMap(({ command, output, timedOut }) => [
      `$ ${command}${timedOut ? ' (timed out)' : ''}`,
      ...linesOf(output),
    ]),
    hint: 'Mend it, then run the same command again.',
  });
}

async function runGate(project: Project, worktree: WorktreeFacts, command: string): Promise<GateResult> {
  const began = Date.now();
  const { exitCode, output, timedOut } = await runShell(command, {
    cwd: worktree.path,
    env: worktreeVariables(project.repo, worktree),
    timeoutMs: milliseconds(project.settings.workflow.gate_timeout),
  });
  return { command, passed: exitCode === 0, timedOut, output, ms: Date.now() - began };
}
