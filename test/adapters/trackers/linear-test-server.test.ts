// The server is worth something only if wrong code fails against it.
import { expect, it } from 'vitest';
import { LINEAR_KEY, LinearServer } from '../../support/linear/server.ts';

async function open() {
  const linear = await LinearServer.start({ env: {} });
  const ask = async (query: string) => {
    const reply = await fetch(linear.url, {
      method: 'POST',
      headers: { authorization: LINEAR_KEY },
      body: JSON.stringify({ query }),
    });
    return (await reply.json()).errors?.[0].message;
  };
  return { linear, ask };
}

it('fails a test that asks for what is wrong, not modelled or too complex', async () => {
  const { linear, ask } = await open();
  linear.addTicket('ENG-1');
  const queries = [
    '{ issue(id: "ENG-1") { nonsense } }',
    '{ projects { nodes { id } } }',
    '{ issues(filter: { estimate: { eq: 1 } }) { nodes { id } } }',
    '{ issues(first: 250) { nodes { comments { nodes { id } } } } }',
  ];
  for (const query of queries) await ask(query);
  expect(linear.mistakes.splice(0)).toEqual(
    [/nonsense/, /projects/, /estimate/, /too complex/].map((text) => expect.stringMatching(text)),
  );
});

it("refuses what Linear's rules refuse", async () => {
  const { linear, ask } = await open();
  linear.addTicket('ENG-1');
  const group = linear.addLabel('size', { groupType: 'singleSelect' });
  const sizes = ['small', 'large'].map((name) => linear.addLabel(name, { group: 'size' }));
  const label = (...labels: { id: string }[]) =>
    ask(
      `mutation { issueUpdate(id: "ENG-1", input: { addedLabelIds: ${JSON.stringify(labels.map(({ id }) => id))} }) { success } }`,
    );
  expect(await label(group)).toMatch(/is a group/);
  expect(await label(...sizes)).toMatch(/exclusive/);
  expect(await label(sizes[0], linear.addLabel('pager', { team: 'OPS' }))).toMatch(/incorrect team/);
  expect(linear.ticket('ENG-1').labels).toEqual([]);

  const first = linear.addComment('ENG-1', 'First');
  const reply = linear.addComment('ENG-1', 'Reply', { parentId: first.id });
  const comment = (fields: string) =>
    ask(`mutation { commentCreate(input: { body: "x", ${fields} }) { success } }`);
  expect(await comment(`issueId: "ENG-1", id: "${first.id}"`)).toMatch(/conflict on insert/);
  expect(await comment(`parentId: "${first.id}"`)).toMatch(/issueId/);
  expect(await comment(`issueId: "ENG-1", parentId: "${reply.id}"`)).toMatch(/top level/);
  expect(await ask('{ issues(first: 251) { nodes { id } } }')).toMatch(/250/);
});
