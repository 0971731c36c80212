// Where the fixes are made and tested, and which commands test them.
import { applySandboxSetting, requireAgent } from '../../core/agents/index.ts';
import { detectTestCommands, refuseUntrustedGates, type Gates } from '../../core/gates/index.ts';
import type { Step } from '../../core/operations/index.ts';
import type { FixCheck } from '../../core/unfinished/index.ts';
import { withTemporaryWorktree, type TemporaryWorktree } from '../../core/worktrees/index.ts';
import { requireCommitterIdentity } from '../../git/identity.ts';
import { refused } from '../../system/errors.ts';
import { fixCommand, hasUnpushedFix, type FixContext } from './context.ts';

/** Makes the worktree on the first call, so that a dry run, or a run with nothing to check, makes none. */
type LazyWorktree = () => Promise<TemporaryWorktree>;

export interface FixWorkspace {
  agentWorktree: LazyWorktree;
  /**
   * Tests need links and dependencies, which the agent's worktree must not have, and what they leave behind must reach
   * neither the commit nor the agent's next turn.
   */
  testWorktree: LazyWorktree;
  isInstalled: boolean;
  /** The test commands. Null until they are chosen. */
  gates: Gates | null;
  testRun: Pick<FixCheck, 'tests' | 'problems'>;
  /** The verifier's latest answer. A rework could remove `faults`, while `gaps` are what could not be checked. */
  verification: { verified: string[]; faults: string[]; gaps: string[] } | null;
}

export function withFixWorkspace(
  context: FixContext,
  work: (workspace: FixWorkspace) => Promise<void>,
): Promise<void> {
  const { project, request, state } = context;
  return withLazyWorktree(context, { commit: state.tip, toRun: false }, (agentWorktree) =>
    withLazyWorktree(context, { commit: request.head, toRun: true }, (testWorktree) =>
      work({
        agentWorktree,
        testWorktree,
        isInstalled: project.settings.worktree.install === false,
        gates: state.tests,
        testRun: { tests: 'not_run', problems: [] },
        verification: null,
      }),
    ),
  );
}

async function withLazyWorktree(
  { project }: FixContext,
  { commit, toRun }: { commit: string; toRun: boolean },
  work: (worktree: LazyWorktree) => Promise<void>,
): Promise<void> {
  let release = (): void => undefined;
  const released = new Promise<void>((resolve) => (release = resolve));
  let made: Promise<TemporaryWorktree> | undefined;
  let removed: Promise<void> | undefined;
  const make: LazyWorktree = () =>
    new Promise((resolve, reject) => {
      const hold = (worktree: TemporaryWorktree): Promise<void> => {
        resolve(worktree);
        return released;
      };
      removed = withTemporaryWorktree(project.repo, commit, hold, { toRun });
      removed.catch(reject);
    });
  await work(() => (made ??= make())).finally(() => {
    release();
    return removed;
  });
}

export function hasUncheckedFixes(context: FixContext): boolean {
  return context.state.check === null && hasUnpushedFix(context, 'made');
}

/** Finds whatever would stop the fixes later, before any agent is paid to make them. */
export function prepareWorkspaceStep(context: FixContext, workspace: FixWorkspace): Step {
  return {
    name: 'prepare',
    title: 'Check the agent and your git identity, and choose the tests',
    ownsTerminal: true,
    applies: () => hasUnpushedFix(context, 'pending') || hasUncheckedFixes(context),
    run: async () => {
      await requireAgent(context.project, { role: 'fixer' });
      await applySandboxSetting(context.project, { role: 'fixer' });
      await requireCommitterIdentity(context.project.repo.commonDir);
      workspace.gates = await chooseTests(context, (await workspace.agentWorktree()).path);
    },
  };
}

/** The commands that will test the fixes, once the user has agreed to whatever they run. Having none is a warning. */
async function chooseTests(context: FixContext, checkout: string): Promise<Gates> {
  const { project, request, state } = context;
  const configured = project.settings.workflow.quality_gates;
  const gates =
    state.tests ?? (configured.flat().length > 0 ? configured : await detectTestCommands(checkout));
  if (gates.length > 0 && (!request.fromFork || (await confirmRunningFork(context, gates)))) {
    await refuseUntrustedGates(project, gates);
    return gates;
  }
  const hint = `No tests were found. Name them: ${fixCommand(context, '--test <command>')}`;
  project.ui.warn('The fixes will not be tested.', gates.length === 0 && !state.tests ? hint : undefined);
  return [];
}

/** `--yes` does not answer this: the code would run with the user's files and tokens in reach. */
async function confirmRunningFork(context: FixContext, gates: Gates): Promise<boolean> {
  const { project, options, label, request } = context;
  if (options.runUntrusted) return true;
  const message = `${label} comes from a fork. Installing and testing it runs ${request.author}'s code as you.`;
  const details = gates.flat();
  if (project.ui.interactive)
    return project.ui.confirm({ message: `${message} Run it?`, details, flag: '--run-untrusted' });
  const hint = 'Run the same command again with --run-untrusted, or with --no-test';
  throw refused('answer_needed', message, { details, hint });
}
