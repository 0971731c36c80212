import { expect, test } from 'vitest';
import { findDiscardedWork } from '../../../src/core/agents/index.ts';
import { findWorktreesAt } from '../../../src/core/checkpoints/index.ts';
import { Sandbox } from '../../support/sandbox.ts';

const OWN = '/nowhere/app';
function judge(script: string, own = OWN) {
  const { places, dropsStash } = findDiscardedWork(script, { cwd: own, worktreePath: own });
  return { worktrees: findWorktreesAt(places, own), dropsStash };
}

test.for([
  'git reset --hard',
  'git clean -fdx',
  'git clean -fd -enotes',
  'git checkout -- .',
  'git checkout src/a.ts',
  'git checkout -fb other',
  'git restore --staged --worktree .',
  'git switch --discard-changes main',
  'git stash',
  'git stash -u',
  'git rm -rf .',
  'git merge --abort',
  'git diff | git apply -R',
  'git some-alias',
  'git $verb',
  'rm -r lib',
  'rm notes.md',
  '/bin/rm -rf ./*',
  'rm -rf /nowhere',
  'rm -rf /nowhere/a*',
  'rm -rf "$DIR"',
  'find . -name "*.ts" -delete',
  'find . -exec rm {} +',
  'ls | xargs rm',
  'rsync -a --delete /nowhere/empty/ .',
  'npx rimraf dist',
  'npm test || (cd .. && sudo env X=1 git -c a=b reset --hard)',
  'bash -c "git status; git clean -f"',
  'echo "$(git stash)"',
  'git -C /nowhere/elsewhere -C ../app reset --hard',
  'cd /nowhere && rm -rf app',
])('%j discards work', (script) => {
  expect(judge(script).worktrees).toEqual([OWN]);
});

test.for([
  'npm test',
  'git status && git diff && git log --grep reset',
  'git add -A',
  'git clean -ndx',
  'git checkout -b other',
  'git switch main',
  'git stash list',
  'git merge main',
  'git --version',
  'find . -name rm.txt',
  'echo rm -rf .',
  'grep -r "git reset --hard" docs',
  "cat > a.sh <<'EOF'\nrm -rf .\nEOF",
  'rm -rf /nowhere/scratch /nowhere/cache/*',
  'git -C /nowhere/elsewhere reset --hard',
  '',
])('%j discards nothing here', (script) => {
  expect(judge(script).worktrees).toEqual([]);
});

test('only what removes an entry of the stash has it saved', () => {
  const scripts = ['git stash drop', 'git -C . stash clear', 'git stash pop', 'git stash', 'rm stash drop'];
  expect(scripts.filter((script) => judge(script).dropsStash)).toEqual(scripts.slice(0, 3));
});

test("a command that reaches another worktree names that one, but never a stranger's repository", () => {
  const box = new Sandbox();
  const [repo, own, other] = [box.repo(), box.root.at('own').path, box.root.at('other').path];
  box.repo({}, 'stranger');
  repo.write({ '.git/wtx/location.json': '{}' });
  for (const path of [own, other]) repo.git('worktree', 'add', '--quiet', '--detach', path);
  const named = (script: string) => judge(script, own).worktrees;
  expect({
    flag: named('git -C ../other reset --hard'),
    cd: named('cd ../other && git checkout .'),
    path: named('rm -rf ../app/src'),
    stranger: named('git -C ../stranger clean -f'),
  }).toEqual({ flag: [other], cd: [own, other], path: [repo.path], stranger: [] });
});
