import { expect, it } from 'vitest';
import { createTicketFromDescription } from '../../../src/core/tickets/from-description.ts';
import { withRecorder } from '../../../src/system/running-recorder.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { command } from './support.ts';

it('reports the ticket that a description becomes, for the operation log', async () => {
  const project = await command(new Sandbox().repo());
  const effects = [];

  await withRecorder({ addEffect: async (effect) => void effects.push(effect), addDocumentChange() {} }, () =>
    createTicketFromDescription({ project, description: 'Greet people', supersedes: null }),
  );

  expect(effects).toEqual([{ description: 'Created WT-1', inverse: null, ticket: 'WT-1' }]);
});
