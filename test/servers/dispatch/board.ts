import { createHmac, randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { PLAN, PLANNER, TICK, world } from '../../workflows/start/fixtures.ts';
import { ForgeServer } from '../../support/forge/server.ts';
import type { LinearServer } from '../../support/linear/server.ts';
import type { Folder } from '../../support/sandbox.ts';

export { PLAN, PLANNER, TICK };
export const SECRET = 'made-up-webhook-secret';
export const TOKEN = 'made-up-bearer-token';

/** Build is the team's started state, which `wt start` would move a ticket to. */
const STATES = {
  Todo: 'unstarted',
  Plan: 'unstarted',
  Build: 'started',
  Waiting: 'started',
  Stuck: 'started',
  Review: 'started',
  Done: 'completed',
};
export const UNATTENDED = { user_testing: 'skip', review: { max_level: 'NONE' } };

/** A repository on GitHub, and a Linear team APP with the ticket APP-1. */
export async function board(settings: object = {}) {
  const scene = await world({ workflow: UNATTENDED, ...settings });
  const { box, repo, linear } = scene;
  const forge = await ForgeServer.start('github', repo);
  linear.team('APP', STATES);
  linear.addTicket('APP-1');
  Object.assign(box.env, { LINEAR_WEBHOOK_SECRET: SECRET, WTX_DISPATCH_TOKEN: TOKEN });
  return {
    ...scene,
    forge,
    /** Moves a ticket as a person does, and returns the event that Linear would send. */
    move: (id: string, state: string, by = 'Test User') => {
      linear.edit(id, { state, by });
      return lastMoveOf(linear, id);
    },
    comments: (id: string, heading: string) =>
      linear.ticket(id).comments.filter(({ body }) => body.startsWith(`## ${heading}`)),
    /** The text of the ticket's latest job comment. */
    thread: (id = 'APP-1') =>
      linear.ticket(id).comments.findLast(({ body }) => body.startsWith('## wtx dispatch'))?.body ?? '',
  };
}

export function lastMoveOf(linear: LinearServer, id: string) {
  const { uuid, title, state, team, history, priority = 0 } = linear.issue(id);
  const [{ actor, startedAt }, before] = history.toReversed();
  return {
    action: before ? 'update' : 'create',
    type: 'Issue',
    createdAt: startedAt,
    actor: { ...actor, type: 'user' },
    data: {
      ...{ id: uuid, identifier: id, title, priority, updatedAt: startedAt },
      ...{ stateId: state.id, state, teamId: team.id, team: { id: team.id, key: team.key, name: team.name } },
    },
    updatedFrom: before && { stateId: before.stateId, updatedAt: before.startedAt },
  };
}

/** Starts `wtx dispatch serve` or `worker`, and returns once it is up. It is killed when the test ends. */
export async function launch(folder: Folder, ...args: string[]) {
  const child = folder.wtx('dispatch', ...args, '--json');
  const stop = (signal: NodeJS.Signals) => {
    child.kill(signal);
    return child;
  };
  onTestFinished(async () => void (await stop('SIGTERM')));
  let [stdout, stderr] = ['', ''];
  child.stderr.on('data', (text) => (stderr += text));
  const facts = await new Promise<Record<string, string>>((resolve, reject) => {
    child.stdout.on('data', (text) => {
      stdout += text;
      if (stdout.endsWith('\n}\n') && !stdout.includes('"error"')) resolve(JSON.parse(stdout));
    });
    child.then(() => reject(new Error(`It ended:\n${stderr}`)));
  });

  const post = async (path: string, init: RequestInit = {}) => {
    const response = await fetch(`${facts.url}${path}`, { method: 'POST', ...init });
    return { http: response.status, ...((await response.json()) as { status: string; job: string }) };
  };
  const deliverText = (body: string, secret = SECRET) => {
    const signature = createHmac('sha256', secret).update(body).digest('hex');
    return post('/webhooks/linear', {
      body,
      headers: { 'linear-signature': signature, 'linear-delivery': randomUUID() },
    });
  };
  return {
    ...{ facts, stop, post, deliverText },
    output: () => stdout + stderr,
    deliver: (event: object, secret?: string) =>
      deliverText(JSON.stringify({ webhookTimestamp: Date.now(), ...event }), secret),
    ask: (path: string, headers = {}) =>
      post(`/dispatch/${path}`, { headers: { authorization: `Bearer ${TOKEN}`, ...headers } }),
  };
}

export function serve(folder: Folder, ...args: string[]) {
  return launch(folder, 'serve', '--port', '0', ...args);
}

/** Each job as `<ticket> <kind> <status> <outcome>`. */
export async function jobsOf(folder: Folder, ...args: string[]): Promise<string[]> {
  const { jobs } = await folder.json('dispatch', 'status', ...args);
  return jobs.map((job: { ticket: string; kind: string; status: string; outcome: { code: string } | null }) =>
    [job.ticket, job.kind, job.status, job.outcome?.code].filter(Boolean).join(' '),
  );
}

/** For an implementer's script: it goes on once the test has written the file. */
export function waitFor(folder: Folder, name: string) {
  return `until [ -e '${folder.path}/${name}' ]; do sleep 0.1; done`;
}
