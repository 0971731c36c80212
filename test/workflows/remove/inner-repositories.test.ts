import { expect, test } from 'vitest';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { addWorktree, age, entryFolders, filesOf } from './support.ts';

function scene() {
  const box = new Sandbox();
  const library = box.repo({}, 'library');
  library.git('tag', 'v1');
  library.commit({ later: 'later' });
  return { repo: box.repo({ '.gitignore': 'deps/\n' }), url: `file://${library.path}`, library };
}

test('clean clones in an ignored folder go to the trash with a finished worktree, and come back', async () => {
  const { repo, url, library } = scene();
  const worktree = addWorktree(repo, 'a');
  worktree.commit({ a: 'a' });
  worktree.git('clone', '--quiet', url, 'deps/whole');
  worktree.git('clone', '--quiet', '--depth=1', '--branch=v1', url, 'deps/by-tag');
  worktree.git('init', '--quiet', 'deps/by-commit');
  worktree.at('deps/by-commit').git('fetch', '--quiet', url, library.git('rev-parse', 'HEAD'));
  worktree.at('deps/by-commit').git('checkout', '--quiet', 'FETCH_HEAD');
  worktree.write({ 'deps/cache/.git': '' });
  const files = filesOf(worktree);

  await repo.json('finish', 'a', '--yes');
  expect(worktree.has()).toBe(false);
  await age(repo);
  await repo.json('undo');
  expect(filesOf(worktree)).toEqual(files);
  expect(worktree.at('deps/whole').git('rev-parse', 'HEAD')).toBe(library.git('rev-parse', 'HEAD'));
});

const UNIQUE_WORK: Record<string, (clone: Folder) => unknown> = {
  'an edit': (clone) => clone.write({ later: 'edited' }),
  'an untracked file': (clone) => clone.write({ notes: 'new' }),
  'a stash': (clone) => clone.write({ later: 'edited' }).git('stash', '--quiet'),
  'a commit on another branch': (clone) => {
    clone.git('switch', '--quiet', '--create', 'patch');
    clone.commit({ patch: 'patch' });
    clone.git('switch', '--quiet', 'main');
  },
  'a tagged commit on no branch': (clone) => {
    clone.git('switch', '--quiet', '--detach');
    clone.git('tag', 'mine', clone.commit({ patch: 'patch' }));
  },
  'a worktree of its own': (clone) => clone.git('worktree', 'add', '--quiet', clone.box.root.at('far').path),
  'a damaged HEAD': (clone) => clone.write({ '.git/HEAD': 'junk' }),
};

test.for(Object.keys(UNIQUE_WORK))('a clone with %s keeps its worktree out of the trash', async (kind) => {
  const { repo, url } = scene();
  const worktree = addWorktree(repo, 'a');
  worktree.git('clone', '--quiet', url, 'deps/library');
  UNIQUE_WORK[kind](worktree.at('deps/library'));
  expect(await repo.error(3, 'destroy', 'a', '--yes')).toMatchObject({
    code: 'inner_repository',
    message: expect.stringContaining('deps/library'),
  });
  expect(entryFolders(repo)).toEqual([]);
});

test("another repository's worktree inside it is refused, however clean", async () => {
  const { repo, library } = scene();
  library.git('worktree', 'add', '--quiet', addWorktree(repo, 'a').at('deps/library').path);
  expect(await repo.error(3, 'remove', 'a')).toMatchObject({ code: 'inner_repository' });
});
