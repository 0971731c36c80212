import { hasHiddenEdits } from '../../git/index-entries.ts';
import { withScratchCheckout } from '../../git/scratch-checkout.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { hasEditedSubmodule } from '../../git/submodules.ts';
import { compareTrees } from '../../git/trees.ts';
import { failed, refused } from '../../system/errors.ts';
import { runShell } from '../../system/process.ts';
import { joinTruncated, linesOf } from '../../system/text.ts';
import type { Project } from '../project/index.ts';
import { confirmCommandsTrusted, durationMs, TRUST_HINT } from '../settings/index.ts';
import {
  borrowIgnoredFiles,
  hasForeignEnvironment,
  isolateDependencies,
  warnOfEnvironmentLeaks,
  worktreeVariables,
  type WorktreeFacts,
} from '../worktrees/index.ts';
import { gatesPassedOnTree, rememberCreatedFiles, rememberGatePasses } from './remembered-passes.ts';
import { rewrittenFilesFailure } from './written-files.ts';

/** Commands that run in parallel. A nested list runs in order, as far as its first failure. */
export type Gates = readonly (string | readonly string[])[];

export interface GateResult {
  command: string;
  passed: boolean;
  /** It passed on this tree before, and was not run again. */
  remembered: boolean;
  timedOut: boolean;
  output: string;
}

interface GateRun {
  results: GateResult[];
  /** Files of the tree that changed while the gates ran. */
  rewritten: string[];
}

/** A checkout that holds `tree`. A scratch checkout has its submodules from `origin`. */
type GateCheckout = WorktreeFacts & { tree: string; origin?: string };

/** Call this before changing anything, so that a refusal leaves no trace. */
export async function refuseUntrustedGates(project: Project, gates = gatesOf(project)): Promise<void> {
  const commands = gates.flat();
  if (project.dryRun || (await confirmCommandsTrusted(project, commands))) return;
  throw refused('untrusted_gates', "The repository's quality gates are not trusted yet.", {
    details: commands,
    hint: TRUST_HINT,
  });
}

/** Runs the configured gates, or the given ones, on a worktree's files as they are. */
export async function runGates(
  project: Project,
  worktree: WorktreeFacts,
  gates = gatesOf(project),
): Promise<GateResult[]> {
  if (gates.flat().length === 0) return [];
  await refuseUntrustedGates(project, gates);
  await isolateDependencies(project, worktree);
  const tree = await treeOfFiles(worktree.path);
  return (await runInCheckout(project, { ...worktree, tree }, gates)).results;
}

/**
 * Runs the configured gates on exactly `tree`, in a scratch checkout if the worktree holds anything else or is linked to
 * another checkout's environment. Throws `gate_failed`, or `files_changed` if the tree did not stay as it was while they ran.
 */
export async function requireGatesPass(
  project: Project,
  worktree: WorktreeFacts,
  tree: string,
): Promise<void> {
  const { repo, ui } = project;
  const gates = gatesOf(project);
  const commands = gates.flat();
  if (await haveGatesPassed(project, tree)) return;
  await refuseUntrustedGates(project);
  await isolateDependencies(project, worktree);

  const [onDisk, hidesEdits, isForeign] = await Promise.all([
    treeOfFiles(worktree.path),
    hasHiddenEdits(worktree.path),
    hasForeignEnvironment(repo, worktree.path),
  ]);
  const isOnDisk = onDisk === tree && !hidesEdits && !isForeign;
  const runInScratch = async (path: string): Promise<GateRun> => {
    const linked = await borrowIgnoredFiles(repo, worktree.path, path, commands);
    if (linked.length > 0)
      ui.note(`Too large to copy, so the gates use the originals: ${joinTruncated(linked)}.`);
    return runInCheckout(project, { ...worktree, path, tree, origin: worktree.path }, gates);
  };
  const { results, rewritten } = isOnDisk
    ? await runInCheckout(project, { ...worktree, tree }, gates)
    : await withScratchCheckout(repo, worktree.path, tree, runInScratch, { keepSparse: true });
  throwUnlessGatesPassed(results);
  if (rewritten.length > 0) throw await rewrittenFilesFailure(repo, worktree.path, { rewritten, isOnDisk });
}

/** Whether every configured gate is remembered to have passed on exactly `tree`. */
export async function haveGatesPassed(project: Project, tree: string): Promise<boolean> {
  const commands = gatesOf(project).flat();
  return (await gatesPassedOnTree(project.repo, tree, commands)).length === commands.length;
}

export function throwUnlessGatesPassed(results: readonly GateResult[]): void {
  const failures = results.filter(({ passed }) => !passed);
  if (failures.length === 0) return;
  throw failed('gate_failed', `A quality gate failed: ${failures.map(({ command }) => command).join(', ')}`, {
    details: failures.flatMap(({ command, output, timedOut }) => [
      `$ ${command}${timedOut ? ' (timed out)' : ''}`,
      ...linesOf(output),
    ]),
    hint: 'Fix it, then run the same command again.',
  });
}

function gatesOf(project: Project): Gates {
  return project.settings.workflow.quality_gates;
}

async function runInCheckout(project: Project, checkout: GateCheckout, gates: Gates): Promise<GateRun> {
  const { path, tree, origin = path } = checkout;
  const extras = await Promise.all([hasEditedSubmodule(origin), hasHiddenEdits(path)]);
  const isExactlyTree = !extras.includes(true);
  const known = isExactlyTree ? await gatesPassedOnTree(project.repo, tree, gates.flat()) : [];
  const mayLeak = await warnOfEnvironmentLeaks(project, path, ' A pass of the gates is not remembered.');
  const sequences = gates.map(async (gate) => {
    const commands = [gate].flat();
    // A later command may need what an earlier one builds, so a sequence is skipped whole or not at all.
    const isKnown = commands.every((command) => known.includes(command));
    return isKnown ? commands.map(rememberedPass) : runInOrder(project, checkout, commands);
  });
  const results = (await Promise.all(sequences)).flat();
  if (results.every(({ remembered }) => remembered)) return { results, rewritten: [] };

  const changes = await compareTrees(path, tree, await treeOfFiles(path));
  const passes = results.filter(({ passed }) => passed).map(({ command }) => command);
  if (isExactlyTree && !mayLeak && changes.length === 0) await rememberGatePasses(project.repo, tree, passes);
  const created = changes.filter(({ kind }) => kind === 'added').map((change) => change.path);
  if (created.length > 0) await rememberCreatedFiles(project.repo, created);
  // A new file, such as a report, leaves what was checked as it was.
  return { results, rewritten: changes.filter(({ kind }) => kind !== 'added').map((change) => change.path) };
}

async function runInOrder(project: Project, place: WorktreeFacts, commands: string[]): Promise<GateResult[]> {
  const timeoutMs = durationMs(project.settings.workflow.gate_timeout);
  const results: GateResult[] = [];
  for (const command of commands) {
    const options = { cwd: place.path, env: worktreeVariables(project.repo, place), timeoutMs };
    const { exitCode, output, timedOut } = await project.ui.track(
      command,
      () => runShell(command, options),
      (job) => job.exitCode !== 0,
    );
    results.push({ command, passed: exitCode === 0, remembered: false, timedOut, output });
    if (exitCode !== 0) break;
  }
  return results;
}

function rememberedPass(command: string): GateResult {
  return { command, passed: true, remembered: true, timedOut: false, output: '' };
}
