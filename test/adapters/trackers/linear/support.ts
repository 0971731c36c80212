import { createHmac } from 'node:crypto';
import type { GraphQLSchema } from 'graphql';
import { signInLinearApp } from '../../../../src/adapters/trackers/linear/agent/sign-in.ts';
import { linearWebhookReader } from '../../../../src/adapters/trackers/linear/webhook.ts';
import { command, withLinear } from '../../../core/tickets/support.ts';
import { LINEAR_APP } from '../../../support/linear/oauth.ts';
import type { Folder } from '../../../support/sandbox.ts';

export const APP_FILE = '.local/state/wtx/linear/app.json';

/** What wtx makes of an event that Linear has signed and sent. */
export function readDelivery(event: object) {
  const body = Buffer.from(JSON.stringify({ webhookTimestamp: Date.now(), ...event }));
  return linearWebhookReader('made-up')(body, createHmac('sha256', 'made-up').update(body).digest('hex'));
}

/** Like `withLinear`, with the app signed in and no personal key. */
export async function withLinearApp(schema?: GraphQLSchema) {
  const world = await withLinear(schema);
  delete world.box.env.LINEAR_API_KEY;
  const client = { clientId: LINEAR_APP.id, clientSecret: LINEAR_APP.secret };
  await signInLinearApp(await command(world.repo), { ...client, clientCredentials: true, port: 0 });
  return world;
}

export async function boardOf(repo: Folder) {
  const scope = await command(repo);
  return (await scope.services.tracker(scope)).board;
}
