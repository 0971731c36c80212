import { checkFixerInstalled, fenceUntrusted, FIX_CHECKS_PROMPT, runFixer } from '../../core/agents/index.ts';
import { withTurnCheckpoints } from '../../core/checkpoints/index.ts';
import { withTicketInSubject } from '../../core/versioning/index.ts';
import { commitStaged } from '../../git/make-commit.ts';
import { isAncestor } from '../../git/refs.ts';
import { stageFiles } from '../../git/staging.ts';
import { compareTrees } from '../../git/trees.ts';
import { hasCode, WtxError } from '../../system/errors.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { shellWord } from '../../system/text.ts';
import type { FinishContext, FinishStep } from './finish-context.ts';
import { recordNewHead, refuseIfBranchMoved, withAcceptedMessage } from './make-commits.ts';
import { runPreMergeChecks } from './pre-merge-checks.ts';

const ROLE_PROMPT = 'You are the fixer for a branch that is about to be merged.';

/** Runs the steps. With `--fix`, an agent gets each failure of the gates or of CI, and the steps run again. */
export async function runWithAgentFixes(context: FinishContext, steps: readonly FinishStep[]): Promise<void> {
  const fixesBefore = context.fixesLeft;
  for (;;) {
    try {
      await context.run(steps);
      break;
    } catch (error) {
      if (hasCode(error, 'gate_failed') && (await wasLeftBehind(context))) {
        const { branch, target } = context.journal;
        if (context.fixesLeft === 0) {
          context.project.ui.note(
            `The gates ran on ${branch} merged with ${target}. To have that in the worktree: wt update ${shellWord(branch)}`,
          );
          throw error;
        }
        // The agent has to see the code that failed.
        context.mustUpdate = true;
        continue;
      }
      const isFixable = error instanceof WtxError && hasCode(error, 'gate_failed', 'ci_failed');
      if (!isFixable || !(await commitAgentFix(context, error))) throw error;
    }
  }
  // What an agent wrote is checked like any other commit.
  if (context.fixesLeft < fixesBefore) await runPreMergeChecks(context, context.options);
}

/**
 * Gives an agent one try, and returns the files that differ afterwards, whatever it says of them. Null if there is no
 * try left, or no agent.
 */
export async function askAgentToFix(context: FinishContext, ...task: string[]): Promise<string[] | null> {
  if (context.fixesLeft === 0 || context.isFork) return null;
  const { project, journal, path, start } = context;
  if (!(await checkFixerInstalled(project, { path, branch: journal.branch }))) return null;
  context.fixesLeft -= 1;
  const { branch, ticket, port } = journal;
  const where = { worktree: { path, branch, ticket, port }, foreign: start.foreign };
  const { before, after } = await withTurnCheckpoints(project.ui, { path, prompt: 'wt finish --fix' }, () =>
    runFixer(project, { ...where, role: ROLE_PROMPT, paragraphs: task }),
  );
  return (await compareTrees(path, before, after)).map((change) => change.path);
}

async function wasLeftBehind({
  forge,
  isFork,
  mustUpdate,
  gitDir,
  tip,
  head,
}: FinishContext): Promise<boolean> {
  return forge !== null && !isFork && !mustUpdate && !(await isAncestor(gitDir, tip, head));
}

/** False if no agent has changed anything by the time the tries run out. */
async function commitAgentFix(context: FinishContext, failure: WtxError): Promise<boolean> {
  const output = fenceUntrusted('output', hideSecrets([failure.message, ...failure.details].join('\n')));
  let changed: string[] | null = [];
  while (changed?.length === 0) changed = await askAgentToFix(context, FIX_CHECKS_PROMPT, output);
  if (changed === null) return false;
  await refuseIfBranchMoved(context);
  await stageFiles(context.path, changed);
  const what = failure.code === 'ci_failed' ? 'CI' : 'the quality gates';
  const messages = [withTicketInSubject(`fix: make ${what} pass`, context.journal.ticket)] as const;
  await withAcceptedMessage(context, { messages }, (message) =>
    commitStaged(context.writeContext(), message),
  );
  await recordNewHead(context, { undoable: false });
  context.warn(`An agent changed ${changed.join(', ')} to make ${what} pass.`);
  return true;
}
