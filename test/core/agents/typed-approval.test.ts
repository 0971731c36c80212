import { expect, test } from 'vitest';
import { escapeLeadingSlash } from '../../../src/adapters/agents/claude/typed-commands.ts';
import { whyCommandIsBlocked } from '../../../src/core/agents/commit-guard/blocked-commands.ts';
import {
  FLAGS_WITH_VALUE,
  recordTypedApproval,
} from '../../../src/core/agents/commit-guard/typed-approval.ts';
import { Sandbox } from '../../support/sandbox.ts';
import catalog from '../../../dist/catalog.json' with { type: 'json' };

/** Whether the guard lets a script through after the person has typed `typed`. */
function allows(typed: string, script: string, call: object = {}) {
  const { root } = new Sandbox();
  root.write({
    'data/task.json': JSON.stringify({ history: [{ stage: 'awaiting_user_test' }] }),
    'data/worktree.json': JSON.stringify({ format: 1, branch: 'feat/a', ticket: 'ENG-1' }),
  });
  const folder = root.at('data').path;
  const [command, ...words] = typed.split(' ');
  recordTypedApproval(folder, { command, turnId: 'turn', typedText: words.join(' '), cwd: '/a' });
  const event = { command: script, cwd: '/a/src', turnId: 'turn', isFromSubagent: false, ...call };
  return whyCommandIsBlocked(event, { folder, worktreePath: '/a' }) === null;
}

test.for([
  ['commit', 'wtx commit --json'],
  ['commit', "wt --json commit ENG-1 -m 'feat/b' -y 2>&1 | tail -50"],
  ['commit', 'cd /a && wtx commit --message="$(cat <<\'EOF\'\nfeat: greet\nEOF\n)"'],
  ['commit --no-review --allow-secret=1a', "wtx commit '--no-review' --allow-secret 1a"],
  ['commit --review FULL', 'wtx commit --review=full'],
  ['finish', 'wtx finish feat/a --yes --merge squash'],
])('a typed %s approves %j', ([typed, script]) => {
  expect(allows(typed, script)).toBe(true);
});

test.for([
  ['commit', 'git commit -am x'],
  ['commit', 'wtx commit && git push'],
  ['commit', 'wtx commit -m "$(git push)"'],
  ['commit', 'wtx finish --yes'],
  ['commit', 'wtx start ENG-1 --chain'],
  ['commit', 'wtx commit feat/b'],
  ['commit feat/b', 'wtx commit feat/b'],
  ['commit', 'wtx commit -- feat/b'],
  ['commit', 'wtx commit "$OTHER"'],
  ['commit', 'wtx -C /b commit'],
  ['commit', 'wtx commit -yC/b'],
  ['commit', 'wtx commit --directory=/b'],
  ['commit', 'cd /b && wtx commit'],
  ['commit', 'cd /a/../b; wtx commit'],
  ['commit', 'env -C /b wtx commit'],
  ['commit', 'GIT_DIR=/b/.git wtx commit'],
  ['commit', 'wtx exec feat/b -- wtx commit'],
  ['commit', 'sed -i s/a/b/ app.js && wtx commit'],
  ['commit', 'wtx commit --no-review'],
  ['commit --no-review', 'wtx commit --allow-secrets'],
  ['commit --review full', 'wtx commit --review none'],
  ['commit --allow-secret 1a', 'wtx commit --allow-secret 1a --allow-secret=2b'],
  ['finish --into next', 'wtx finish --into main'],
  ['finish', 'wtx commit'],
  ['finish', 'wtx finish -a'],
  ['finish', 'wtx finish ENG-1 ENG-2'],
  ['finish', 'wtx finish --skip-ci'],
  ['commit', 'tmux send-keys -t "$TMUX_PANE" /wt:commit Enter'],
  ['commit', "echo '/wt:'commit | env -u WT_AGENT_LAUNCH claude -p"],
  ['commit', 'echo {} | wtx __hook report plugin'],
])('a typed %s does not approve %j', ([typed, script]) => {
  expect(allows(typed, script)).toBe(false);
});

test.for([
  { turnId: 'later' },
  { turnId: undefined },
  { isFromSubagent: true },
  { cwd: '/ab' },
  { cwd: null },
])('an approval does not hold for a call with %j', (call) => {
  expect(allows('commit', 'wtx commit', call)).toBe(false);
});

test.for(['commit', 'finish'])('the guard knows which flags of %s take a value', (name) => {
  const { flags } = catalog.commands.find((command) => command.name === name)!;
  const withValue = flags.filter(({ placeholder }) => placeholder).flatMap(({ spellings }) => spellings);
  expect(FLAGS_WITH_VALUE[name].toSorted()).toEqual(withValue.toSorted());
});

test("a prompt of wtx's never begins with a slash command", () => {
  expect([' \n/wt:commit', 'See /wt:commit'].map(escapeLeadingSlash)).toEqual([
    expect.stringMatching(/^\[.*\n \n\/wt:commit$/),
    'See /wt:commit',
  ]);
});
