import { expect, test } from 'vitest';
import { services } from '../../../src/adapters/services.ts';
import { commit } from '../../../src/workflows/commit/commit.ts';
import { openProject } from '../../../src/core/location/open-project.ts';
import { unattendedUi } from '../../../src/core/ui/unattended-ui.ts';
import { onBranch } from './fixtures.ts';

test('inside a chain it asks nothing, even with someone to ask, and says one line', async () => {
  const { repo } = onBranch({}, {}, 'feat/WT-1');
  await repo.json('ticket', 'create', 'Add a greeting');
  repo.git('config', 'user.name', 'Test User');
  repo.git('config', 'user.email', 'test@example.com');
  const said: string[] = [];
  // Any question to this `Ui` is refused, which would fail the commit.
  const ui = { ...unattendedUi({ write: (text) => said.push(text) }), interactive: true };
  const project = await openProject({ cwd: repo.path, dryRun: false, assumeYes: false, ui, services });
  repo.write({ 'a.js': 'one\n' });

  expect(await commit(project, { chain: true })).toMatchObject({
    status: 'committed',
    ticketUpdate: 'updated',
  });
  expect(said).toEqual([
    expect.stringMatching(/^\w{7} feat: add a greeting \(WT-1\) → feat\/WT-1 · not reviewed.*\n$/),
  ]);
});
