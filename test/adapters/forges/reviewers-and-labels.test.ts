import { describe, expect, test } from 'vitest';
import { connect } from './connect.ts';

describe.for(['github', 'gitlab'] as const)('%s', (type) => {
  test('a reviewer is asked once, and again only on request, even through a lost reply', async () => {
    const { forge, server } = await connect(type);
    const request = server.addRequest({ branch: 'a' });
    const names = ['nobody', '@test-reviewer', 'test-user', 'test-reviewer'];
    server.fail('lost-reply', { match: 'reviewer', nth: 2 });
    expect(await forge.reviewers.request(1, names)).toMatchObject({
      added: ['test-reviewer'],
      refused: [{ name: 'nobody' }],
    });
    const askedBy = async (again: boolean) =>
      (await forge.reviewers.request(1, ['test-reviewer'], { again })).added;
    const whileAwaited = await askedBy(true);
    server.addReview(request, 'changes_requested');
    expect({
      whileAwaited,
      afterReview: await askedBy(false),
      again: await askedBy(true),
      awaited: request.awaitedReviewers,
      writes: server.count('reviewer'),
    }).toEqual({
      whileAwaited: [],
      afterReview: [],
      again: ['test-reviewer'],
      awaited: ['test-reviewer'],
      writes: 3,
    });
  });

  test('only labels that the repository has are added, each once', async () => {
    const { forge, server } = await connect(type);
    const request = server.addRequest({ branch: 'a' });
    server.fail('lost-reply', { match: 'label' });
    expect(await forge.labels.add(1, ['Bug', 'needs', 'needs review'])).toMatchObject({
      added: ['Bug', 'needs review'],
      refused: [{ name: 'needs', reason: expect.stringContaining('no such label') }],
    });
    await forge.labels.add(1, ['bug']);
    expect({ on: request.labels, known: server.labels, writes: server.count('label') }).toEqual({
      on: ['bug', 'needs review'],
      known: ['bug', 'needs review'],
      writes: 2,
    });
  });
});

test("GitHub asks a team of the repository's organisation, and of no other", async () => {
  const { forge, server } = await connect('github');
  const request = server.addRequest({ branch: 'a' });
  expect(await forge.reviewers.request(1, ['other/web-team', 'acme/web-team'])).toMatchObject({
    added: ['acme/web-team'],
    refused: [{ name: 'other/web-team' }],
  });
  expect(request.awaitedReviewers).toEqual(['acme/web-team']);
});
