import { expect, test } from 'vitest';
import { ScriptedModel } from '../../support/claude/model.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { agreeable } from '../../workflows/commit/fixtures.ts';
import { opinion, reviewer, run } from '../../workflows/review/support.ts';

test('no agent is briefed with a denied file, and the person is told that it went unread', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.claude/settings.json': '{ "permissions": { "deny": ["Read(/vault/**)"] } }' });
  const model = agreeable(await ScriptedModel.withStandIn(box));
  const work = await repo.create('feat');
  work.write({ 'vault/prices.js': 'CONFIDENTIAL\n', 'a.js': 'PUBLIC\n' });

  const committed = await run(work, 'commit', '--yes', '-m', 'feat: prices');
  model.when(reviewer(), opinion());
  const reviewed = await run(work, 'review');

  agreeable(model);
  const finished = await run(work, 'finish', '--yes', '--review');

  const unread = [{ path: 'vault/prices.js', reason: 'a deny rule covers it', isCode: true }];
  expect({
    quoted: [...new Set(model.calls.flatMap(({ prompt }) => prompt.match(/CONFIDENTIAL|PUBLIC/g) ?? []))],
    commit: committed.review.unread,
    review: reviewed.unread,
    finish: finished.warnings,
  }).toEqual({
    quoted: ['PUBLIC'],
    commit: unread,
    review: unread,
    finish: [expect.stringContaining('No reviewer read vault/prices.js')],
  });
});
