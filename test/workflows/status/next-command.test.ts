import { expect, test } from 'vitest';
import { nextCommand } from '../../../src/workflows/status/next-command.ts';

const CLEAN = {
  path: '/code/a',
  branch: 'feat/a',
  head: 'abc',
  ticket: 'ENG-1',
  dirty: false,
  integration: 'unmerged',
  missing: false,
  operation: null,
  stage: 'in_review',
  agent: null,
  hasWorkLeft: false,
  isHere: true,
};
const CHANGED = { stage: 'implementing', dirty: true, integration: 'fresh' };
const agent = (state: string, reason: string | null, more = {}) => ({
  agent: { state, reason, request: null, window: null, resumesAt: null, ...more },
});
const asks = (kind: string) => agent('waiting', kind, { request: { id: '1a2b3c', kind } });
const pullRequest = (more = {}) => ({
  request: { number: 7, label: '#7', state: 'open', head: 'abc', ci: 'passed', review: null, ...more },
});
const FINISH_DUE = { due: { command: 'finish', resume: 'wt finish' } };
const FIX_CI = "wt send ENG-1 'CI failed on #7. Find out why, and fix it.'";
const [SOON, PAST] = [3600_000, -1000].map((ms) => new Date(Date.now() + ms).toISOString());

test.for<[string, object, string | null]>([
  ['changes', CHANGED, 'wt commit'],
  ['changes, seen from elsewhere', { ...CHANGED, isHere: false }, 'wt commit ENG-1'],
  ['a working agent', { dirty: true, ...agent('working', null) }, null],
  ['a permission', { ...CHANGED, ...asks('permission') }, 'wt send ENG-1 --allow --request 1a2b3c'],
  [
    'a plan, with a finish paused',
    { ...asks('plan'), ...FINISH_DUE },
    'wt send ENG-1 --allow --request 1a2b3c',
  ],
  ['a question', { ...CHANGED, ...asks('question') }, 'wt send ENG-1 --request 1a2b3c -'],
  ['a run that an error ended', { ...CHANGED, ...agent('exited', 'error') }, 'wt start ENG-1'],
  ['a turn that Esc ended', { ...CHANGED, ...agent('waiting', 'interrupted') }, 'wt send ENG-1 -'],
  [
    'a stopped agent with no ticket',
    { stage: null, ticket: null, ...agent('exited', 'interrupted') },
    'wt open feat/a',
  ],
  [
    'a dialog that only its window can answer',
    { ...CHANGED, ...agent('waiting', 'question', { window: { id: '@3', socket: '/a b' } }) },
    "tmux -S '/a b' attach -t @3",
  ],
  ['such a dialog outside tmux', { ...CHANGED, ...agent('waiting', 'permission') }, null],
  ['an error', { ...CHANGED, ...agent('waiting', 'error') }, 'wt send ENG-1 continue'],
  [
    'a limit that holds',
    { ...CHANGED, hasWorkLeft: true, ...agent('exited', 'limit', { resumesAt: SOON }) },
    null,
  ],
  [
    'a limit that has ended',
    { ...CHANGED, hasWorkLeft: true, ...agent('exited', 'limit', { resumesAt: PAST }) },
    'wt start ENG-1',
  ],
  [
    'open tasks and a waiting agent',
    { ...CHANGED, hasWorkLeft: true, ...agent('waiting', 'done') },
    'wt send ENG-1 -',
  ],
  ['an empty change', { ...CHANGED, dirty: false }, 'wt start ENG-1'],
  [
    'an empty change that awaits a test',
    { stage: 'awaiting_user_test', integration: 'fresh' },
    'wt start ENG-1',
  ],
  ['work that the agent has committed', { stage: 'implementing' }, 'wt finish'],
  ["someone else's commits, just joined", { stage: 'implementing', isUntouched: true }, 'wt start ENG-1'],
  ['a plan to approve', { stage: 'awaiting_approval', dirty: true }, 'wt start ENG-1'],
  ['a rebase that git is running', { operation: 'rebase' }, null],
  [
    'a stopped rebase',
    { operation: 'rebase', due: { command: 'git rebase', resume: 'git rebase --continue' } },
    'git rebase --continue',
  ],
  ['a missing folder', { missing: true, dirty: true }, null],
  ['green CI', pullRequest(), 'wt finish'],
  ['red CI', { ...pullRequest({ ci: 'failed' }), ...agent('exited', 'done') }, FIX_CI],
  [
    'red CI that stopped a finish',
    { ...pullRequest({ ci: 'failed' }), ...agent('exited', 'done'), ...FINISH_DUE },
    FIX_CI,
  ],
  ['red CI and no agent', pullRequest({ ci: 'failed' }), 'wt open ENG-1'],
  ['red CI and a fix to commit', { ...pullRequest({ ci: 'failed' }), dirty: true }, 'wt commit'],
  ['red CI on an earlier commit', pullRequest({ ci: 'failed', head: 'old' }), 'wt finish'],
  ['a draft', pullRequest({ draft: true }), 'wt finish --ready'],
  ['requested changes', pullRequest({ review: 'changes_requested' }), 'wt fix 7'],
  ['a merge that is left to a maintainer', { ...pullRequest(), awaiting: 'maintainer' }, null],
  [
    'a maintainer who wants changes',
    { ...pullRequest({ review: 'changes_requested' }), awaiting: 'maintainer' },
    'wt fix 7',
  ],
  ['an approval that finish waits for', { ...pullRequest(), awaiting: 'approval' }, 'wt finish'],
  ['a closed pull request', pullRequest({ state: 'closed' }), null],
  ['a merge queue', pullRequest({ queued: true }), null],
  ['a merged pull request', { ...pullRequest({ state: 'merged' }), integration: 'merged' }, 'wt finish'],
  ['a branch that needs quoting', { ticket: null, branch: 'a$(b)', isHere: false }, "wt finish 'a$(b)'"],
  [
    'a branch that looks like a pull request',
    { ticket: null, branch: '42', isHere: false },
    'wt finish /code/a',
  ],
])('the next command for %s', ([, facts, expected]) => {
  expect(nextCommand({ ...CLEAN, ...facts } as never)).toBe(expected);
});
