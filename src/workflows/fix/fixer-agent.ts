import * as z from 'zod';
import { lastSubjectOf } from '../../git/commits.ts';
import { commitAllowingEmpty, discardEdits, softReset } from '../../git/disposable-checkout.ts';
import { failed } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import { untrusted, UNTRUSTED_NOTICE } from '../../core/agents/untrusted-text.ts';
import type { TemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import { withPlainPaths } from '../../core/review/report-locations.ts';
import { FIXER_RULES, REWORK_RULES } from './prompts.ts';
import { keepOnBranch } from './fix-branch.ts';
import { commitMessage } from './commit-message.ts';
import type { Session } from './context.ts';
import { stageEdits } from './stage-edits.ts';
import { madeFixes, saveWork, type Fix, type Work } from '../../core/unfinished/fix-state.ts';

const answer = z.object({
  fixes: z.array(
    z.object({
      id: z.string(),
      outcome: z.enum(['fixed', 'declined']),
      note: z.string().describe('What you changed, or why you changed nothing.'),
    }),
  ),
  deleted: z.array(z.string()).default([]).describe('Files to delete, from the top of the repository.'),
});

type Answer = z.infer<typeof answer>;

/** Has the pending fixes made and committed: all in one turn, or for a commit each, in a turn each. */
export async function makeFixes(session: Session, worktree: TemporaryWorktree, start: Work): Promise<Work> {
  const pending = start.fixes.filter(({ status }) => status === 'pending');
  const turns = start.perFix ? pending.map((fix) => [fix]) : [pending].filter((turn) => turn.length > 0);
  let work = start;
  for (const turn of turns) {
    const title = start.perFix
      ? `Fix ${turn[0]?.place ?? ''}`
      : `Make ${plural(turn.length, 'fix', 'fixes')}`;
    const said = await runFixer(session, worktree, title, turn.map(describe));
    const isChanged = await stageEdits(worktree, said.deleted);
    const outcomes = turn.map((fix) => withOutcome(fix, said, isChanged));
    const made = outcomes.filter(({ status }) => status === 'made');
    const tip = made.length > 0 ? await commit(session, worktree, made) : work.tip;
    const committed = outcomes.map((fix) => (fix.status === 'made' ? { ...fix, commits: [tip] } : fix));
    const next = {
      ...work,
      tip,
      fixes: work.fixes.map((fix) => committed.find(({ id }) => id === fix.id) ?? fix),
    };
    if (made.length === 0) await discardEdits(worktree);
    work = made.length === 0 ? next : await keepOnBranch(session, work, next);
  }
  return work;
}

/** One more turn, on what the checks found. It amends a single commit, and adds one to several. */
export async function rework(
  session: Session,
  worktree: TemporaryWorktree,
  work: Work,
  problems: readonly string[],
): Promise<Work> {
  const made = madeFixes(work);
  const task = [REWORK_RULES, untrusted('problems', problems.join('\n')), ...made.map(describe)];
  const said = await runFixer(session, worktree, 'Rework the fixes', task);
  const reworksLeft = work.reworksLeft - 1;
  if (!(await stageEdits(worktree, said.deleted))) return saveWork(session, { ...work, reworksLeft });

  if (!work.perFix) await softReset(worktree, work.base);
  const tip = await commit(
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
  return keepOnBranch(session, work, { ...work, tip, fixes, reworksLeft });
}

/** A fix that the agent is silent about counts as tried, and is left to the verifier. */
function withOutcome(fix: Fix, said: Answer, isChanged: boolean): Fix {
  const { outcome = 'fixed', note = '' } = said.fixes.find(({ id }) => id === fix.id) ?? {};
  if (outcome === 'declined') return { ...fix, status: 'declined', note };
  return isChanged
    ? { ...fix, status: 'made', note }
    : { ...fix, status: 'declined', note: 'No file was changed.' };
}

function describe({ id, transcript, proposal }: Fix): string {
  return `Thread ${id}:\n${untrusted('thread', transcript)}\nProposal:\n${untrusted('proposal', proposal || '(none)')}`;
}

function runFixer(
  session: Session,
  worktree: TemporaryWorktree,
  title: string,
  task: readonly string[],
): Promise<Answer> {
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
    const question = { role: 'fixer', access: 'edit', foreign: true, prompt, answer, alsoReads } as const;
    return project.ui.track(title, async (progress) => {
      for (let tries = 1; ; tries += 1) {
        const reply = await agent.ask({ ...question, cwd: worktree.path, env: worktree.env });
        session.costUsd += reply.costUsd;
        if (reply.ok) return withPlainPaths(reply.value, worktree.path);
        await discardEdits(worktree);
        progress(`trying again, because ${reply.reason}`);
        if (tries === 1) continue;
        throw failed('fixer_failed', `The fixer failed twice, because ${reply.reason}`, {
          hint: 'Run the same command again.',
        });
      }
    });
  });
}

async function commit(
  { request }: Session,
  worktree: TemporaryWorktree,
  fixes: readonly Fix[],
  title?: string,
): Promise<string> {
  const message = commitMessage(
    fixes,
    await lastSubjectOf(worktree.path, request.head, worktree.pinnedEnv),
    title,
  );
  // A rework can undo everything. The verifier then says so, which is more use than git's refusal.
  return commitAllowingEmpty(worktree, message);
}
