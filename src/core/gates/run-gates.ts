import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { hasEditedSubmodule, hasHiddenEdits, treeOfFiles } from '../../git/snapshots.ts';
import { compareTrees } from '../../git/trees.ts';
import { failed, refused, type WtxError } from '../../system/errors.ts';
import { runShell } from '../../system/process.ts';
import { joinTruncated, linesOf, truncateMiddle } from '../../system/text.ts';
import type { Project } from '../project/index.ts';
import { confirmCommandsTrusted, durationMs, TRUST_HINT } from '../settings/index.ts';
import {
  hasForeignEnvironment,
  isolateDependencies,
  warnOfEnvironmentLeaks,
  worktreeVariables,
  type WorktreeFacts,
} from '../worktrees/index.ts';
import { gatesPassedOnTree, rememberGatePasses } from './remembered-passes.ts';

/** Commands that run in parallel. A nested list runs in order, as far as its first failure. */
export type Gates = readonly (string | readonly string[])[];

export interface GateResult {
  command: string;
  passed: boolean;
  /** It passed on this tree before, and was not run again. */
  remembered: boolean;
  timedOut: boolean;
  output: string;
  ms: number;
}

interface GateRun {
  results: GateResult[];
  /** Files of the tree that changed while the gates ran. */
  rewritten: string[];
}

const MAX_LINES_SHOWN = 200;

/** Call this before changing anything, so that a refusal leaves no trace. */
export async function refuseUntrustedGates(
  project: Project,
  gates = configuredGates(project),
): Promise<void> {
  const commands = gates.flat();
  if (project.dryRun || (await confirmCommandsTrusted(project, commands))) return;
  throw refused('untrusted_gates', "The repository's quality gates are not trusted yet.", {
    details: commands,
    hint: TRUST_HINT,
  });
}

/** Runs the profile's gates, or the given ones, on a worktree's files as they are. */
export async function runGates(
  project: Project,
  worktree: WorktreeFacts,
  gates = configuredGates(project),
): Promise<GateResult[]> {
  if (gates.flat().length === 0) return [];
  await refuseUntrustedGates(project, gates);
  await isolateDependencies(project, worktree);
  return (await runGatesInCheckout(project, worktree, await treeOfFiles(worktree.path), gates)).results;
}

/**
 * Runs the profile's gates on exactly `tree`, in a scratch checkout if the worktree holds anything else or is linked to
 * another checkout's environment. Throws `gate_failed`, or `files_changed` if the tree did not stay as it was while they ran.
 */
export async function requireGatesPass(
  project: Project,
  worktree: WorktreeFacts,
  tree: string,
): Promise<GateResult[]> {
  const gates = configuredGates(project);
  const commands = gates.flat();
  const known = await gatesPassedOnTree(project.repo, tree, commands);
  if (known.length === commands.length) return commands.map(rememberedPass);
  await refuseUntrustedGates(project);
  await isolateDependencies(project, worktree);

  const [onDisk, hidesEdits, isForeign] = await Promise.all([
    treeOfFiles(worktree.path),
    hasHiddenEdits(worktree.path),
    hasForeignEnvironment(project.repo, worktree.path),
  ]);
  const isOnDisk = onDisk === tree && !hidesEdits && !isForeign;
  const { results, rewritten } = isOnDisk
    ? await runGatesInCheckout(project, worktree, tree, gates)
    : await runGatesInScratchCheckout(project, worktree, tree, gates);
  throwUnlessGatesPassed(results);
  if (rewritten.length > 0) throw filesChanged(rewritten, isOnDisk);
  return results;
}

export function throwUnlessGatesPassed(results: readonly GateResult[]): void {
  const failures = results.filter(({ passed }) => !passed);
  if (failures.length === 0) return;
  throw failed('gate_failed', `A quality gate failed: ${failures.map(({ command }) => command).join(', ')}`, {
    details: failures.flatMap(({ command, output, timedOut }) => [
      `$ ${command}${timedOut ? ' (timed out)' : ''}`,
      ...truncateMiddle(linesOf(output), MAX_LINES_SHOWN),
    ]),
    hint: 'Fix it, then run the same command again.',
  });
}

function configuredGates(project: Project): Gates {
  return project.settings.workflow.quality_gates;
}

async function runGatesInScratchCheckout(
  project: Project,
  worktree: WorktreeFacts,
  tree: string,
  gates: Gates,
): Promise<GateRun> {
  const { repo, ui } = project;
  const { borrowIgnoredFiles } = await import('../worktrees/index.ts');
  const work = async (path: string): Promise<GateRun> => {
    const linked = await borrowIgnoredFiles(repo, worktree.path, path, gates.flat());
    if (linked.length > 0)
      ui.note(`Too large to copy, so the gates use the originals: ${joinTruncated(linked)}.`);
    return runGatesInCheckout(project, { ...worktree, path }, tree, gates, worktree.path);
  };
  return withScratchCheckout(repo, worktree.path, tree, work, { keepSparse: true });
}

/** `checkout` holds `tree`, and has its submodules from `origin`. */
async function runGatesInCheckout(
  project: Project,
  checkout: WorktreeFacts,
  tree: string,
  gates: Gates,
  origin = checkout.path,
): Promise<GateRun> {
  const extras = await Promise.all([hasEditedSubmodule(origin), hasHiddenEdits(checkout.path)]);
  const isExactlyTree = !extras.includes(true);
  const known = isExactlyTree ? await gatesPassedOnTree(project.repo, tree, gates.flat()) : [];
  const mayLeak = await warnOfEnvironmentLeaks(
    project,
    checkout.path,
    ' A pass of the gates is not remembered.',
  );
  const sequences = gates.map((sequence) => runGateSequence(project, checkout, [sequence].flat(), known));
  const results = (await Promise.all(sequences)).flat();
  if (results.every(({ remembered }) => remembered)) return { results, rewritten: [] };

  const changes = await compareTrees(checkout.path, tree, await treeOfFiles(checkout.path));
  const passes = results.filter(({ passed }) => passed).map(({ command }) => command);
  if (isExactlyTree && !mayLeak && changes.length === 0) await rememberGatePasses(project.repo, tree, passes);
  // A new file, such as a report, leaves what was checked as it was.
  return { results, rewritten: changes.filter(({ kind }) => kind !== 'added').map(({ path }) => path) };
}

async function runGateSequence(
  project: Project,
  checkout: WorktreeFacts,
  commands: readonly string[],
  known: readonly string[],
): Promise<GateResult[]> {
  // A later command may need what an earlier one builds, so a sequence is skipped whole or not at all.
  if (commands.every((command) => known.includes(command))) return commands.map(rememberedPass);
  const results: GateResult[] = [];
  for (const command of commands) {
    const result = await project.ui.track(command, () => runGate(project, checkout, command));
    results.push(result);
    if (!result.passed) break;
  }
  return results;
}

async function runGate(project: Project, checkout: WorktreeFacts, command: string): Promise<GateResult> {
  const began = Date.now();
  const { exitCode, output, timedOut } = await runShell(command, {
    cwd: checkout.path,
    env: worktreeVariables(project.repo, checkout),
    timeoutMs: durationMs(project.settings.workflow.gate_timeout),
  });
  return { command, passed: exitCode === 0, remembered: false, timedOut, output, ms: Date.now() - began };
}

function rememberedPass(command: string): GateResult {
  return { command, passed: true, remembered: true, timedOut: false, output: '', ms: 0 };
}

function filesChanged(paths: readonly string[], isOnDisk: boolean): WtxError {
  return failed('files_changed', 'Files changed while the gates ran, so their result does not count.', {
    details: paths,
    hint: isOnDisk
      ? 'A gate rewrote them, or someone is still editing. Look at the changes, then run the same command again.'
      : 'A gate rewrote them in a copy of what is staged. Run it yourself, stage the result, then run the same command again.',
  });
}
