// Why a branch is left out of a batch, in words for a person and as a prompt for the branch's agent.
import { fenceUntrusted, UNTRUSTED_NOTICE } from '../../../core/agents/index.ts';
import { hasCode, WtxError } from '../../../system/errors.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { joinTruncated, shellWord, shorten, truncateMiddle } from '../../../system/text.ts';

export interface HeldBranch {
  branch: string;
  /** One of those in docs/reference/landing-together.md, or the code of the error that a `finish` of this branch alone gives. */
  reason: string;
  /** The other branches that have a part in it. */
  with: string[];
  message: string;
  /** The files in conflict, or a gate's output. */
  details: string[];
  hint: string | null;
  /** For its agent. Null where no change to its code would help. */
  fixPrompt: string | null;
  /**
   * What came of `--fix`. After `done`, `files` are those that its agent changed, and they are not committed. `resolved`
   * and `unresolved` are for a conflict, which `wt update` has handed to the agent.
   */
  fix: { status: 'done' | 'busy' | 'unavailable' | 'resolved' | 'unresolved'; files: string[] } | null;
}

/** Together they keep a prompt under the 50 kB that a message to an agent may have. */
const MOST_LINES = 60;
const LONGEST_LINE = 200;

const NOT_READY = [
  'agent_working',
  'already_merged',
  'busy',
  'draft',
  'foreign',
  'nothing_to_finish',
  'operation_in_progress',
  'other_target',
  'uncommitted_changes',
  'worktree_missing',
];

const FIX_THE_CAUSE =
  'Find the cause in the code and fix it on this branch with the smallest change. Never weaken, skip or delete a ' +
  'check or a test to make it pass. Then run `wt commit`.';

export function heldBranch(
  branch: string,
  reason: string,
  message: string,
  more: Partial<HeldBranch> = {},
): HeldBranch {
  return { branch, reason, with: [], message, details: [], hint: null, fixPrompt: null, fix: null, ...more };
}

export function isNotReady({ reason }: HeldBranch): boolean {
  return NOT_READY.includes(reason);
}

/** False for Ctrl-C, a fault of wtx's, settings that are wrong for every branch, and naming the target as a branch. */
export function concernsOnlyOneBranch(error: unknown): error is WtxError {
  if (!(error instanceof WtxError) || hasCode(error, 'interrupted', 'on_base_branch')) return false;
  return error.kind !== 'usage' || hasCode(error, 'bad_version_file');
}

export function heldForError(branch: string, error: WtxError): HeldBranch {
  const { code, message, hint, data } = error;
  const details = excerptOf(error.details);
  const given = typeof data.fixPrompt === 'string' ? hideSecrets(data.fixPrompt) : null;
  const isFailingCheck = hasCode(error, 'gate_failed', 'ci_failed');
  const fixPrompt = isFailingCheck
    ? prompt(`Checks fail on this branch. ${FIX_THE_CAUSE}`, outputOf(error))
    : given;
  const reason = data.needsApproval === true ? 'approval' : code;
  return heldBranch(branch, reason, hideSecrets(message), { details, hint: given ? null : hint, fixPrompt });
}

export function heldForParent(branch: string, parent: string): HeldBranch {
  return heldBranch(branch, 'parent_held', `It is stacked on ${parent}, which does not land.`, {
    with: [parent],
  });
}

/** With no `others`, the conflict is with the target itself. */
export function heldForConflict(
  branch: string,
  { target, others, files }: { target: string; others: string[]; files: readonly string[] },
): HeldBranch {
  const where = files.length === 0 ? '' : ` in ${joinTruncated(files)}`;
  const task =
    `This branch conflicts with the branches below. ${howToCatchUp(others)} Resolve each conflict so that what both ` +
    'sides meant is kept, and change nothing else.';
  const names = others.length > 0 ? others : [target];
  const details = excerptOf(files);
  return heldBranch(branch, 'conflict', `It conflicts with ${joinTruncated(names)}${where}.`, {
    with: others,
    details,
    hint: `Resolve it there${others.length > 0 ? `, once ${target} has the other work` : ''}: wt update ${shellWord(branch)}`,
    fixPrompt: prompt(
      task,
      fenceUntrusted('branches', names.join('\n')),
      fenceUntrusted('files', details.join('\n')),
    ),
  });
}

/** With `others`, the gates pass on the branch without them. */
export function heldForGates(branch: string, others: string[], failure: WtxError): HeldBranch {
  const details = excerptOf(failure.details);
  const hint = `Once it is fixed: wt finish ${shellWord(branch)}`;
  if (others.length === 0) {
    const task = `The quality gates fail once this branch is merged into its target. ${howToCatchUp([])} ${FIX_THE_CAUSE}`;
    const fixPrompt = prompt(task, outputOf(failure));
    return heldBranch(branch, failure.code, hideSecrets(failure.message), { details, hint, fixPrompt });
  }
  const task = `The quality gates pass on this branch alone, and fail once it is merged with the branches below. ${howToCatchUp(others)} ${FIX_THE_CAUSE}`;
  const message = `It passes the gates alone, and fails them together with ${joinTruncated(others)}.`;
  const fixPrompt = prompt(task, fenceUntrusted('branches', others.join('\n')), outputOf(failure));
  return heldBranch(branch, 'fails_together', message, { with: others, details, hint, fixPrompt });
}

export function heldForFailingTarget(branch: string, target: string, failure: WtxError): HeldBranch {
  return heldBranch(
    branch,
    'target_fails',
    `${target} fails the gates by itself, so no branch can be judged.`,
    {
      details: excerptOf([failure.message, ...failure.details]),
      hint: `Fix ${target}, or finish the branch that fixes it first. Then run the same command again.`,
    },
  );
}

export function heldForFlakyGate(branch: string, failure: WtxError): HeldBranch {
  const message = 'A gate is flaky: it failed, and then passed on the same files. No branch is to blame.';
  return heldBranch(branch, 'flaky_gate', message, {
    details: excerptOf([failure.message, ...failure.details]),
    hint: 'Run the same command again. What has passed is remembered.',
  });
}

function howToCatchUp(others: readonly string[]): string {
  const when = others.length > 0 ? 'Once they have landed, run' : 'Run';
  return `${when} \`wt update\` to get the target's newest commits, unless the branch has them.`;
}

function outputOf({ message, details }: WtxError): string {
  return fenceUntrusted('output', excerptOf([message, ...details]).join('\n'));
}

function excerptOf(lines: readonly string[]): string[] {
  // A secret that spans lines, such as a key, is known only while it is whole.
  const masked = lines.length === 0 ? [] : hideSecrets(lines.join('\n')).split('\n');
  return truncateMiddle(masked, MOST_LINES).map((line) => shorten(line, LONGEST_LINE));
}

function prompt(...paragraphs: string[]): string {
  return [...paragraphs, UNTRUSTED_NOTICE].join('\n\n');
}
