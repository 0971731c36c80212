import { expect, test } from 'vitest';
import { run, setUp } from '../../workflows/review/support.ts';

test("a review just after a push waits for the pushed commit, and not for one that someone else's push has replaced", async () => {
  const { repo, forge, model } = await setUp();
  const work = repo.at((await repo.json('pr', '1')).path);
  forge.rules.headLag = 7;
  work.commit({ 'late.txt': 'pushed a moment ago\n' });
  work.git('push', '--quiet');
  const lagging = await run(repo, 'review', '1');
  expect(lagging, lagging.stderr).toMatchObject({ exitCode: 0 });
  expect(model.calls.at(-1)?.prompt).toContain('pushed a moment ago');

  forge.rules.headLag = 0;
  const theirs = forge.push('feat', { 'theirs.txt': 'theirs\n' });
  await repo.json('pr', '1');
  expect(work.git('rev-parse', 'HEAD')).toBe(theirs);
});
