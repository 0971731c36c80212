import { findBreakingChanges } from 'graphql';
import { describe, expect, it } from 'vitest';
import { USER } from '../../support/forge/records.ts';
import { fullSchema, smallSchema } from '../../support/linear/schema.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { needData } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { trackerContract } from './contract.ts';
import { ISSUE_FORGES, withIssues } from './issues/fixtures.ts';

describe('local', () => trackerContract({ prefix: 'WT', setUp: async () => new Sandbox().repo() }));

describe.each([
  { name: 'Linear', schema: () => undefined },
  { name: 'Linear on the small schema', schema: smallSchema },
])('$name', ({ schema }) => {
  async function setUp() {
    const box = new Sandbox();
    const linear = await LinearServer.start(box, schema());
    linear.addLabel('frontend', { team: 'ENG' });
    linear.addLabel('backend');
    return box.repo();
  }
  trackerContract({ prefix: 'ENG', setUp });
});

describe.each(ISSUE_FORGES)('the issues of $type', ({ type, prefix }) =>
  trackerContract({ prefix, me: USER, takesUuid: false, setUp: async () => (await withIssues(type)).repo }),
);

it("has nothing in the small schema that Linear's own lacks", (test) => {
  needData(test, 'linear-schema.graphql');
  expect(findBreakingChanges(smallSchema(), fullSchema()!)).toEqual([]);
});
