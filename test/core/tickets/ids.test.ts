import { expect, it } from 'vitest';
import { services } from '../../../src/adapters/services.ts';
import { mentionsTicket, ticketInBranch } from '../../../src/core/contracts/ticket-ids.ts';
import { parseTicketReference } from '../../../src/core/tickets/references.ts';

it.each([
  ['eng-391', 'ENG-391'],
  ['3d-7', '3D-7'],
  ['https://linear.app/test/issue/ENG-391/fix-ops-2', 'ENG-391'],
  ['linear.app/test/issue/eng-391?tab=1', 'ENG-391'],
  ['https://example.com/test/issue/ENG-391', null],
  ['2024-01', null],
  ['fix ENG-391', null],
])('reads the reference %s as %s', (text, id) => {
  expect(parseTicketReference({ services, repo: null, settings: { tracker: 'auto' } }, text)).toBe(id);
});

it.each([
  ['feat/PROJ-123', 'PROJ-123'],
  ['test/eng-43-login', 'ENG-43'],
  ['chore/react-19', null],
  ['chore/NODE-20.1', null],
])('finds in the branch %s the ticket %s', (branch, id) => {
  expect(ticketInBranch(branch, ['ENG'])).toBe(id);
});

it('matches whole IDs only', () => {
  const branches = ['eng-43-x', 'eng-143-x', 'eng-431'];
  expect(branches.filter((text) => mentionsTicket(text, 'ENG-43'))).toEqual(['eng-43-x']);
});
