import * as z from 'zod';
import { lastSubjectOf } from '../../git/commits.ts';
import { commitAllowingEmpty, discardEdits, softReset } from '../../git/disposable-checkout.ts';
import { failed, hasCode } from '../../system/errors.ts';
import { retry } from '../../system/retry.ts';
import { plural } from '../../system/text.ts';
import { fenceUntrusted, UNTRUSTED_NOTICE } from '../../core/agents/untrusted-text.ts';
import type { TemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import { withRelativePaths } from '../../core/review/report-locations.ts';
import { FIXER_RULES, REWORK_RULES } from './prompts.ts';
import { saveToFixBranch } from './fix-branch.ts';
import { fixCommitMessage } from './commit-message.ts';
import type { FixContext } from './context.ts';
import { stageFixerEdits } from './stage-edits.ts';
import {
  committedFixes,
  saveFixState,
  type FixState,
  type ThreadFix,
} from '../../core/unfinished/fix-state.ts';

const answerSchema = z.object({
  fixes: z.array(
    z.object({
      id: z.string(),
      outcome: z.enum(['fixed', 'declined']),
      note: z.string().describe('What you changed, or why you changed nothing.'),
    }),
  ),
  deleted: z.array(z.string()).default([]).describe('Files to delete, from the top of the repository.'),
});

type FixerAnswer = z.infer<typeof answerSchema>;

/** Has the pending fixes made and committed: all in one turn, or for a commit each, in a turn each. */
export async function makeFixes(
  session: FixContext,
  worktree: TemporaryWorktree,
  start: FixState,
): Promise<FixState> {
  const pending = start.fixes.filter(({ status }) => status === 'pending');
  const turns = start.perFix ? pending.map((fix) => [fix]) : [pending].filter((turn) => turn.length > 0);
  let work = start;
  for (const turn of turns) {
    const title = start.perFix
      ? `Fix ${turn[0]?.place ?? ''}`
      : `Make ${plural(turn.length, 'fix', 'fixes')}`;
    const said = await runFixer(session, worktree, title, turn.map(describeFix));
    const isChanged = await stageFixerEdits(worktree, said.deleted);
    const outcomes = turn.map((fix) => withOutcome(fix, said, isChanged));
    const made = outcomes.filter(({ status }) => status === 'made');
    const tip = made.length > 0 ? await commitFixes(session, worktree, made) : work.tip;
    const committed = outcomes.map((fix) => (fix.status === 'made' ? { ...fix, commits: [tip] } : fix));
    const next = {
      ...work,
      tip,
      fixes: work.fixes.map((fix) => committed.find(({ id }) => id === fix.id) ?? fix),
    };
    if (made.length === 0) await discardEdits(worktree);
    work = made.length === 0 ? next : await saveToFixBranch(session, work, next);
  }
  return work;
}

/** One more turn, on what the checks found. It amends a single commit, and adds one to several. */
export async function reworkFixes(
  session: FixContext,
  worktree: TemporaryWorktree,
  work: FixState,
  problems: readonly string[],
): Promise<FixState> {
  const made = committedFixes(work);
  const task = [REWORK_RULES, fenceUntrusted('problems', problems.join('\n')), ...made.map(describeFix)];
  const said = await runFixer(session, worktree, 'Rework the fixes', task);
  const reworksLeft = work.reworksLeft - 1;
  if (!(await stageFixerEdits(worktree, said.deleted)))
    return saveFixState(session, { ...work, reworksLeft });

  if (!work.perFix) await softReset(worktree, work.base);
  const tip = await commitFixes(
    session,
    worktree,
    made,
    work.perFix ? 'Complete the fixes from review' : undefined,
  );
  const fixes = work.fixes.map((fix) => {
    if (fix.status !== 'made') return fix;
    const note = said.fixes.find(({ id }) => id === fix.id)?.note ?? fix.note;
    return { ...fix, note, commits: [...(work.perFix ? fix.commits : []), tip] };
  });
  return saveToFixBranch(session, work, { ...work, tip, fixes, reworksLeft });
}

/** A fix that the agent is silent about counts as tried, and is left to the verifier. */
function withOutcome(fix: ThreadFix, said: FixerAnswer, isChanged: boolean): ThreadFix {
  const { outcome = 'fixed', note = '' } = said.fixes.find(({ id }) => id === fix.id) ?? {};
  if (outcome === 'declined') return { ...fix, status: 'declined', note };
  return isChanged
    ? { ...fix, status: 'made', note }
    : { ...fix, status: 'declined', note: 'No file was changed.' };
}

function describeFix({ id, transcript, proposal }: ThreadFix): string {
  return `Thread ${id}:\n${fenceUntrusted('thread', transcript)}\nProposal:\n${fenceUntrusted('proposal', proposal || '(none)')}`;
}

function runFixer(
  session: FixContext,
  worktree: TemporaryWorktree,
  title: string,
  task: readonly string[],
): Promise<FixerAnswer> {
  const { project, diff } = session;
  return withDiffBriefing(diff.files, [], async ({ text, alsoReads }) => {
    const change = `The change that the threads are about, before any fix:\n${text}`;
    const prompt = [
      'You are the fixer for a code change.',
      UNTRUSTED_NOTICE,
      FIXER_RULES,
      ...task,
      change,
    ].join('\n\n');
    const agent = await project.services.agent(project);
    const question = {
      role: 'fixer',
      access: 'edit',
      foreign: true,
      prompt,
      answer: answerSchema,
      alsoReads,
    } as const;
    return project.ui.track(title, async (progress) => {
      const ask = async (): Promise<FixerAnswer> => {
        const reply = await agent.ask({ ...question, cwd: worktree.path, env: worktree.env });
        session.costUsd += reply.costUsd;
        if (reply.ok) return withRelativePaths(reply.value, worktree.path);
        await discardEdits(worktree);
        progress(`trying again, because ${reply.reason}`);

        throw failed('fixer_failed', `The fixer failed twice, because ${reply.reason}`, {
          hint: 'Run the same command again.',
        });
      };
      return retry(ask, (error) => hasCode(error, 'fixer_failed'), [0]);
    });
  });
}

async function commitFixes(
  { request }: FixContext,
  worktree: TemporaryWorktree,
  fixes: readonly ThreadFix[],
  title?: string,
): Promise<string> {
  const message = fixCommitMessage(
    fixes,
    await lastSubjectOf(worktree.path, request.head, worktree.pinnedEnv),
    title,
  );
  // A rework can undo everything. The verifier then says so, which is more use than git's refusal.
  return commitAllowingEmpty(worktree, message);
}
