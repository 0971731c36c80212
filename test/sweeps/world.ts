import { manifest, versioning } from '../workflows/finish/support.ts';
import { historyOf } from '../support/end-state.ts';
import { ForgeServer, type ForgeType } from '../support/forge/server.ts';
import { LinearServer } from '../support/linear/server.ts';
import { Sandbox } from '../support/sandbox.ts';

export type World = Awaited<ReturnType<typeof connectedWorld>>;

/** A versioned repository on a forge, with its tickets in Linear. */
export async function connectedWorld(type: ForgeType = 'github') {
  const box = new Sandbox();
  box.settings({ workflow: { versioning } });
  const repo = box.repo({ 'package.json': manifest('1.0.0') });
  const forge = await ForgeServer.start(type, repo);
  forge.rules.mergeabilityDelay = 0;
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  const linear = await LinearServer.start(box);
  linear.team('ENG');

  /** All that the two services store, less what depends on the clock. */
  const outside = () => ({
    remote: historyOf(repo.at(forge.remote.path)),
    requests: forge.requests.map(({ title, state, base, body, threads }) => ({
      ...{ title, state, base },
      // Not the ticket's line, which is left out while the ticket cannot be read.
      sections: body.match(/(?<=<!-- wtx:)(?!ticket)\w+/g),
      comments: threads.length,
    })),
    tickets: ticketsIn(linear),
  });
  return { box, repo, forge, linear, outside };
}

export function ticketsIn(linear: LinearServer) {
  return linear.issues.map(({ id }) => {
    const { state, assignee, labels, links, comments } = linear.ticket(id);
    return { id, state, assignee, labels, links: links.map(({ url }) => url), comments: comments.length };
  });
}
