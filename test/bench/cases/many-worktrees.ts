import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Contender } from '../measure.ts';
import { age, fileName, generate, sourceText, worktreeOf, worktreesOf } from '../repositories.ts';
import type { World } from '../world.ts';
import { shared, type Case } from './case.ts';
import { peakOf, until } from './dashboard.ts';
import { namesTasks } from './list.ts';

const WORKTREES = 100;
const FILES = 300;
const LOCK_FILE = 'package-lock.json';
/** Main gains a commit after every so many worktrees, so that they do not all fork from one. */
const WORKTREES_A_FORK = 10;

/** Main changes the last line of the lock file. Two tasks that change the same line conflict. */
function lockFile(line: number, version: string, lastVersion: string): string {
  const lines = Array.from({ length: 2000 }, (_, index) => `"package-${index}": "1.0.0",\n`);
  return `${lines.with(line, `"package-${line}": "${version}",\n`).join('')}"last": "${lastVersion}"\n`;
}

function commit(world: World, checkout: string, files: Record<string, string>): void {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(checkout, name), text);
  world.git(checkout, 'add', '--', ...Object.keys(files));
  world.git(checkout, 'commit', '--quiet', '--message', 'feat: change');
}

let moves = 0;

function moveMain(world: World, repo: string): void {
  moves += 1;
  commit(world, repo, {
    [LOCK_FILE]: lockFile(0, '1.0.0', `1.${moves}.0`),
    [fileName(1)]: sourceText(FILES + moves),
  });
}

/** Each worktree has a commit that adds a file and changes the lock file. Every third has an uncommitted change too. */
async function makeRepository(world: World, name: string, create: readonly string[]): Promise<string> {
  const repo = await generate(world, name, { files: FILES });
  for (let index = 0; index < WORKTREES; index += 1) {
    if (index % WORKTREES_A_FORK === 0) moveMain(world, repo);
    world.run(repo, [...create, `task-${index}`]);
    const worktree = worktreeOf(world, repo, `task-${index}`);
    commit(world, worktree, {
      [LOCK_FILE]: lockFile((index % 90) * 20, `2.${index}.0`, `1.${moves}.0`),
      [`task-${index}.js`]: sourceText(index),
    });
    if (index % 3 === 0) writeFileSync(join(worktree, `notes-${index}.md`), 'edited\n');
  }
  await age(world, worktreesOf(world, repo));
  return repo;
}

const repositoryOf = shared((world) =>
  makeRepository(world, 'hundred', ['wtx', 'create', '--no-fetch', '--no-setup']),
);

const list =
  (cwd: string): Contender =>
  () => ({ cwd, command: ['wtx', 'list'], check: namesTasks(WORKTREES) });

/** Starts the dashboard, and prints its screen once that has the counts of commits and overlaps and is no longer reading. */
const FIRST_SCREEN = `tmux respawn-pane -k -t first-screen wtx dashboard
for try in $(seq 6000); do
  screen=$(tmux capture-pane -p -t first-screen)
  case $screen in *reading…*) ;; *OVERLAP*) printf %s "$screen"; exit ;; esac
  sleep 0.02
done
exit 1`;

export const FIRST_DASHBOARD_SCREEN: Case = {
  name: 'dashboard-first-screen',
  work: `dashboard's first full screen, ${WORKTREES} worktrees that share a lock file`,
  baseline: 'wtx list',
  target: 3,
  runs: 11,
  async prepare(world) {
    const cwd = await repositoryOf(world, WORKTREES);
    world.write('first-screen-tmux/.keep', '');
    const env = { TMUX_TMPDIR: world.path('first-screen-tmux') };
    const tmux = (...args: string[]) =>
      world.run(cwd, ['env', `TMUX_TMPDIR=${env.TMUX_TMPDIR}`, 'tmux', ...args]);
    tmux('-u', 'new-session', '-d', '-s', 'first-screen', '-x', '120', '-y', '50', 'cat');
    tmux('set-option', '-g', 'remain-on-exit', 'on');
    world.keepRunning(Number(tmux('display', '-p', '#{pid}')));
    let peak = 0;
    return {
      wtx: () => {
        // The dashboard has never seen these worktrees. Only what `list` itself keeps is left.
        for (const name of ['changed-paths', 'trial-merges'])
          rmSync(join(cwd, '.git/wtx/cache', `${name}.json`), { force: true });
        return {
          cwd,
          env,
          command: ['sh', '-c', FIRST_SCREEN],
          check(screen) {
            peak = Math.max(peak, peakOf(world, tmux('display', '-p', '-t', 'first-screen', '#{pane_pid}')));
            assert.match(screen, new RegExp(`${WORKTREES + 1} worktrees`));
            assert.match(screen, new RegExp(`task-1 .*↑1 .* ${WORKTREES - 1} [?✗]`));
          },
          // It leaves as a user would, since only a run that ends well fills V8's code cache.
          async cleanUp() {
            tmux('send-keys', '-t', 'first-screen', 'q');
            await until(() => tmux('display', '-p', '-t', 'first-screen', '#{pane_dead}') === '1', 'end');
          },
        };
      },
      baseline: list(cwd),
      peakMegabytes: () => peak,
    };
  },
};

export const LIST_AFTER_MAIN_MOVED: Case = {
  name: 'list-main-moved',
  work: `list after main has moved, ${WORKTREES} worktrees`,
  baseline: 'wtx list with nothing new',
  target: 2,
  runs: 15,
  async prepare(world) {
    const cwd = await repositoryOf(world, WORKTREES);
    let peerRepo: Promise<string> | undefined;
    return {
      wtx: () => {
        moveMain(world, cwd);
        const behind = world.git(cwd, 'rev-list', '--count', 'task-1..main');
        const check = (stdout: string): void => {
          namesTasks(WORKTREES)(stdout);
          assert.match(stdout, new RegExp(`task-1 .*↑1 ↓${behind}\\b`));
        };
        return { cwd, command: ['wtx', 'list'], check };
      },
      // The row before may have moved main, or nothing may have listed these worktrees yet.
      baseline: () => (world.run(cwd, ['wtx', 'list']), list(cwd)()),
      peer: (program) => async () => {
        const repo = await (peerRepo ??= makeRepository(world, 'hundred-peer', [program, 'new']));
        moveMain(world, repo);
        return { cwd: repo, command: [program, 'ls'], check: namesTasks(WORKTREES) };
      },
    };
  },
};
