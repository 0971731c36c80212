import { readAgentGates } from '../../src/core/worktrees/agent-gates.ts';
import { readAgentReport } from '../../src/core/worktrees/agent-report.ts';
import { readLaunchRecord } from '../../src/core/agents/launch/launch-record.ts';
import { readStoredMessage } from '../../src/core/agents/messages/mailbox.ts';
import { readStoredRequest } from '../../src/core/agents/messages/pending-requests.ts';
import { CommitJournal } from '../../src/core/unfinished/commit-journal.ts';
import { readFinishJournal } from '../../src/core/branches/finish-journal.ts';
import { FINISH_RUN_COMMAND, FINISH_RUN_FORMAT } from '../../src/core/unfinished/finish-run-note.ts';
import { gatesPassedOnTree, readGatePasses } from '../../src/core/gates/remembered-passes.ts';
import { createTicketFromDescription } from '../../src/core/tickets/from-description.ts';
import { readAgentUsage } from '../../src/core/agents/status/usage.ts';
import { readUsageLimit } from '../../src/core/agents/limits/usage-limit.ts';
import { readTypedApproval } from '../../src/core/agents/commit-guard/typed-approval.ts';
import { readOverlapNotes } from '../../src/core/agents/overlap-notes.ts';
import { readTask } from '../../src/core/agents/task.ts';
import { reviewAnswerSchema } from '../../src/core/review/read-answer.ts';
import { readFixState } from '../../src/core/unfinished/fix-state.ts';
import { askPanelAgent } from '../../src/core/review/panel.ts';
import { readOpinions } from '../../src/workflows/review/opinions.ts';
import { readLastReview } from '../../src/core/review/branch-review.ts';
import { readSavedRun } from '../../src/core/operations/saved-runs.ts';
import { A, B, BRANCH, DATA, just, UUID, withTracker, type StoredFormat } from './scene.ts';

export const LIFECYCLE_FORMATS: Record<string, StoredFormat> = {
  task: {
    source: 'core/agents/task.ts',
    at: `${BRANCH}/task.json`,
    open: ({ repo }) => readTask(repo, 'feat/a'),
  },
  description: {
    source: 'core/tickets/from-description.ts',
    at: `${DATA}/descriptions/add-a-greeting--88711c75cd68.json`,
    open: (plain) => {
      const project = withTracker(plain, { create: ({ uuid }: { uuid: string }) => ({ id: 'ENG-1', uuid }) });
      return createTicketFromDescription({
        project,
        description: 'add a greeting',
        team: undefined,
        supersedes: null,
      });
    },
    gives: { id: 'ENG-1', uuid: UUID },
  },
  'agent-session': {
    source: 'core/agents/launch/launch-record.ts',
    at: `${BRANCH}/agent.json`,
    open: (_, root) => readLaunchRecord(root.at(BRANCH).path),
  },
  'agent-report': {
    source: 'core/worktrees/agent-report.ts',
    at: `${BRANCH}/agent-report.json`,
    open: (_, root) => readAgentReport(root.at(BRANCH).path),
  },
  'agent-message': {
    source: 'core/agents/messages/mailbox.ts',
    at: `${BRANCH}/messages/1a2b3c4d.json`,
    open: (_, root) => readStoredMessage(root.at(`${BRANCH}/messages/1a2b3c4d.json`).path),
  },
  'agent-request': {
    source: 'core/agents/messages/pending-requests.ts',
    at: `${BRANCH}/requests/1a2b3c.json`,
    open: (_, root) => readStoredRequest(root.at(`${BRANCH}/requests/1a2b3c.json`).path),
  },
  'agent-gates': {
    source: 'core/worktrees/agent-gates.ts',
    at: `${BRANCH}/agent-gates.json`,
    open: (_, root) => readAgentGates(root.at(BRANCH).path),
  },
  'usage-limit': {
    source: 'core/agents/limits/usage-limit.ts',
    at: 'state/wtx/limits/default.json',
    open: () => readUsageLimit({}),
  },
  'overlap-notes': {
    source: 'core/agents/overlap-notes.ts',
    at: `${BRANCH}/overlap-notes.json`,
    open: (_, root) => readOverlapNotes(root.at(BRANCH).path),
  },
  'typed-approval': {
    source: 'core/agents/commit-guard/typed-approval.ts',
    at: `${BRANCH}/typed-approval.json`,
    open: (_, root) => readTypedApproval(root.at(BRANCH).path),
  },
  'agent-usage': {
    source: 'core/agents/status/usage.ts',
    at: `${BRANCH}/agent-usage.json`,
    open: (_, root) => readAgentUsage(root.at(BRANCH).path),
  },
  'gate-passes': {
    source: 'core/gates/remembered-passes.ts',
    at: `${DATA}/gate-passes.json`,
    open: async ({ repo }) => ({
      stored: await readGatePasses(repo),
      counted: await gatesPassedOnTree(repo, A, ['npm test']),
    }),
    // The sample's pass of `npm test` is kept, but nothing says that it tested its own checkout.
    gives: { stored: ['d6a897005b2bc659bb23ada00de3272f4e0efb2425d24e33b64c69e2bd0354f8'], counted: [] },
  },
  'commit-journal': {
    source: 'core/unfinished/commit-journal.ts',
    at: `${BRANCH}/commit.json`,
    open: async ({ repo }) => (await CommitJournal.open(repo, 'feat/a')).entries,
  },
  'finish-job': {
    source: 'core/branches/finish-journal.ts',
    at: `${DATA}/finishes/feat-a-d54ad782bf58.json`,
    open: ({ repo }) => readFinishJournal(repo, 'feat/a'),
  },
  'finish-run': {
    source: 'core/unfinished/finish-run-note.ts',
    at: `${DATA}/runs/finishing-feat-a-d54ad782bf58.json`,
    open: (project) =>
      readSavedRun(project, { command: FINISH_RUN_COMMAND, subject: 'feat/a', format: FINISH_RUN_FORMAT }),
  },
  'last-review': {
    source: 'core/review/branch-review.ts',
    at: `${BRANCH}/last-review.json`,
    open: ({ repo }) => readLastReview(repo, 'feat/a'),
  },
  answer: {
    source: 'core/review/panel.ts',
    at: '035c4de99c828249e2dbb5fdfb672859d91e479a0c8f674eb16c55ad6c493c0f.json',
    open: async (project, root) => {
      const panel = { project, briefing: { fingerprint: A }, answerCache: root.path };
      const brief = { role: 'request_reviewer', title: 'code reviewer', instructions: ['Review it.'] };
      const outcome = await askPanelAgent(just(panel), just({ ...brief, answer: reviewAnswerSchema }));
      return outcome.ok && { answer: outcome.value };
    },
  },
  opinions: {
    source: 'workflows/review/opinions.ts',
    at: `${DATA}/reviews/7.json`,
    open: (project) =>
      readOpinions(just({ project, diff: { from: A, to: B }, pullRequest: { request: { number: 7 } } })),
  },
  'fix-work': {
    source: 'core/unfinished/fix-state.ts',
    at: `${DATA}/fixes/7/work.json`,
    open: ({ repo }) => readFixState(repo, 7),
  },
};
