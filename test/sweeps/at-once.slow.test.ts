import { expect, test } from 'vitest';
import { local, manifest, subjects, versioning } from '../workflows/finish/support.ts';
import { endStateOf } from '../support/end-state.ts';

const COUNT = 16;

test('16 lifecycles at once each get their own ticket, commit and version', async () => {
  const { repo } = local({ versioning });
  const lives = await Promise.all(
    Array.from({ length: COUNT }, async (_, n) => {
      const { ticket, path } = await repo.json('start', `fix part ${n}`, '--no-launch');
      const work = repo.at(path).write({ [`part-${n}.txt`]: `${n}\n` });
      await work.json('commit', '-m', `fix: part ${n}`);
      const { version } = await work.json('finish', '--yes');
      return { n, ticket, version };
    }),
  );

  expect(new Set(lives.map(({ ticket }) => ticket)).size).toBe(COUNT);
  expect(new Set(lives.map(({ version }) => version)).size).toBe(COUNT);
  expect(repo.read('package.json')).toBe(manifest(`1.0.${COUNT}`));
  expect(subjects(repo).sort()).toEqual(
    ['chore: begin', ...lives.map(({ n, ticket }) => `fix: part ${n} (${ticket})`)].sort(),
  );
  const tickets = lives.map(({ ticket }) => JSON.parse(repo.read(`.git/wtx/tickets/${ticket}.json`)));
  expect(tickets.map(({ state, comments }) => [state, comments.length])).toEqual(
    Array(COUNT).fill(['Done', 2]),
  );
  for (const { n } of lives) expect(repo.read(`part-${n}.txt`)).toBe(`${n}\n`);

  const { worktrees, trashEntries, litter } = await endStateOf(repo);
  expect(repo.branches()).toEqual(['feat/a', 'main']);
  expect(Object.keys(worktrees)).toEqual(['/app', '/feat-a']);
  expect(repo.git('status', '--porcelain')).toEqual('');
  expect(trashEntries).toEqual(COUNT);
  expect(litter).toEqual([]);
});
