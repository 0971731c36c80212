import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findBlockedCommand } from '../../../src/core/agents/commit-guard/blocked-commands.ts';
import { Sandbox } from '../../support/sandbox.ts';

test.for([
  'git commit -m x',
  'git -C x commit',
  'git -c user.name=commit --no-pager push origin HEAD',
  '/usr/bin/git "com"mit',
  'npm test && git push',
  'git add .\ngit commit',
  'git add .;git commit|cat',
  'git \\\n  commit',
  'env X=1 git commit',
  'X=1 Y="a b" git commit',
  '2>/dev/null git commit',
  'timeout 5 nice -n 3 git push',
  'echo a | xargs git commit -m',
  'if true; then git commit; fi',
  '(cd x && git push)',
  '{ git push; }',
  'echo "$(git commit -m x)"',
  'echo `git push`',
  'cat <(git push)',
  'bash -lc "git add . && git commit"',
  'bash <<EOF\ngit push\nEOF',
  'cat <<EOF\n$(git push)\nEOF',
  "cat > a <<'EOF'\nit's fine\nEOF\ngit push",
  "# don't\ngit push",
  'eval git commit',
  'git $verb',
  'wt commit',
  'wtx -C x finish --yes',
  'npx wtx finish',
  'npx -y wtx@latest commit',
  'npm run wt -- commit',
  'node bin/wtx.cjs commit',
  'wt exec -- git push',
  'wt start ENG-1 --chain --yes',
])('holds %j', (script) => {
  expect(findBlockedCommand(script)).not.toBeNull();
});

test.for([
  'git log --grep commit',
  'git -C commit status',
  'git -C "$PWD" diff',
  'git stash push',
  'git show HEAD:commit',
  'git help commit',
  'echo git commit',
  'grep -r "git push" docs',
  "echo '$(git push)'",
  'echo "a; git push"',
  'ls # then git commit',
  "cat > notes.md <<'EOF'\ngit commit\n`git push`\nEOF",
  'npm run commit',
  'wt status',
  'wt ticket comment ENG-1 "ready to commit"',
  '',
])('lets %j through', (script) => {
  expect(findBlockedCommand(script)).toBeNull();
});

test('any text is read to its end, and cannot hide a command before it', () => {
  const junk = fc.string({ unit: fc.constantFrom(...'a $`()<>&|;#\'"\\\n\t2-') });
  fc.assert(
    fc.property(junk, (text) => findBlockedCommand(`git push\n${text}`) === 'git push'),
    { seed: 1, numRuns: 3000 },
  );
});

test('the guard fails closed, and opens once a person has committed', async () => {
  const repo = new Sandbox().repo();
  const push = JSON.stringify({
    hook_event_name: 'PreToolUse',
    tool_name: 'Bash',
    tool_input: { command: 'git push' },
  });
  const guard = async (task: string, input = push) => {
    repo.write({ 'data/task.json': task });
    const env = { WT_AGENT_DATA: 'data', WT_AGENT_LAUNCH: 'launch', WT_PATH: repo.path };
    return (await repo.run('wtx', ['__hook', 'guard'], { input, env })).exitCode;
  };
  const at = (stage: string) => JSON.stringify({ history: [{ stage: 'committed' }, { stage }] });

  expect(await guard(at('awaiting_user_test'))).toBe(2);
  expect(await guard('{ damaged')).toBe(2);
  expect(await guard(at('committed'), 'not an event')).toBe(2);
  expect(await guard(at('in_review'))).toBe(0);
});
