import { expect, test } from 'vitest';
import { readTicket } from '../../../src/core/tickets/index.ts';
import { describeBranch } from '../../../src/workflows/open-pull-request/description.ts';
import { withIssues } from '../../adapters/trackers/issues/fixtures.ts';
import { command } from '../../core/tickets/support.ts';

test('only an issue of the forge is closed by the description, also once its repository has a new name', async () => {
  const { repo, forge } = await withIssues('github');
  forge.addIssue({ title: 'Greet, which fixes #7' });
  const project = await command(repo);
  const issue = await readTicket(project, 'GH-1');
  const lineFor = async (changes: object) => {
    const ticket = { ...issue, ...changes };
    const branch = { branch: 'main', base: 'main', path: null, commits: [], isOwnWork: false };
    return (await describeBranch(project, { ...branch, ticketId: ticket.id, ticket })).ticket;
  };

  expect({
    issue: await lineFor({}),
    // A forge still answers at the old name that the remote has, and gives URLs with the new one.
    renamed: await lineFor({ url: `${forge.webUrl}-renamed/issues/1` }),
    local: await lineFor({ id: 'WT-1', title: 'Greet', url: null }),
  }).toEqual({ issue: 'Closes #1', renamed: 'Closes #1', local: '**Ticket:** WT-1 Greet' });
});
