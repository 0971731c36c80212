import { readLinearApp } from '../../src/adapters/trackers/linear/agent/stored-app.ts';
import { findLinearKey } from '../../src/adapters/trackers/linear/api-key.ts';
import { lookUpByIdOrUuid } from '../../src/adapters/trackers/linear/moved-tickets.ts';
import { readLocalTicket } from '../../src/adapters/trackers/local/ticket-files.ts';
import { createTicket } from '../../src/core/tickets/create.ts';
import { outboxQueueFor, readOutboxQueue } from '../../src/core/tickets/outbox/queue-files.ts';
import { isOwnMove } from '../../src/core/tickets/own-moves.ts';
import { JobFiles } from '../../src/servers/dispatch/queues/embedded-queue.ts';
import { fromRedisJob } from '../../src/servers/dispatch/queues/redis-queue.ts';
import { pollBoard } from '../../src/servers/dispatch/triggers/poll.ts';
import { DATA, just, STATE, UUID, withTracker, type StoredFormat } from './scene.ts';

const JOB = 'ENG-1-build-0a1b2c3d';

export const TICKET_FORMATS: Record<string, StoredFormat> = {
  'local-ticket': {
    source: 'adapters/trackers/local/ticket-files.ts',
    at: `${DATA}/tickets/WT-1.json`,
    open: ({ repo }) => readLocalTicket(repo, 'WT-1'),
  },
  outbox: {
    source: 'core/tickets/outbox/queue-files.ts',
    at: `${DATA}/outbox/ENG-1.json`,
    open: async (project) => ({ writes: await readOutboxQueue(outboxQueueFor(project, 'ENG-1')) }),
  },
  'ticket-draft': {
    source: 'core/tickets/create.ts',
    at: `${DATA}/outbox/drafts/3aa07a90a236eb773865.json`,
    open: (project) =>
      createTicket(
        withTracker(project, { create: ({ uuid }: { uuid: string }) => ({ uuid }) }),
        just({ title: 'Greet' }),
      ),
  },
  'own-moves': {
    source: 'core/tickets/own-moves.ts',
    at: `${STATE}/linear/own-moves.json`,
    open: () => isOwnMove(just({ uuid: UUID, state: 'Build', at: '2026-01-02T03:04:06.000Z', earlier: [] })),
    gives: true,
  },
  'linear-uuid': {
    source: 'adapters/trackers/linear/moved-tickets.ts',
    at: `${STATE}/linear/tickets/ENG-1-api-linear-app-9dd913f8762f.json`,
    open: () =>
      lookUpByIdOrUuid(just({ url: { host: 'api.linear.app' } }), 'ENG-1', (uuid) =>
        Promise.resolve(uuid === 'ENG-1' ? null : { uuid }),
      ),
  },
  'linear-key': {
    source: 'adapters/trackers/linear/api-key.ts',
    at: `${STATE}/linear/key.json`,
    open: async () => ({ key: (await findLinearKey())?.value }),
  },
  'linear-app': {
    source: 'adapters/trackers/linear/agent/stored-app.ts',
    at: `${STATE}/linear/app.json`,
    open: readLinearApp,
  },
  'dispatch-job': {
    source: 'servers/dispatch/queues/embedded-queue.ts',
    at: `queue/jobs/${JOB}.json`,
    open: (_, root) => new JobFiles(root.at('queue').path, () => undefined).read(JOB),
  },
  'dispatch-redis': {
    source: 'servers/dispatch/queues/redis-queue.ts',
    at: 'from redis',
    open: (_, root) => {
      const { id, status, step, retries } = {
        ...fromRedisJob(JSON.parse(root.read('from redis')), 'delayed'),
      };
      return { id, status, step, retries };
    },
    gives: { id: JOB, status: 'waiting', step: 'implement', retries: 1 },
  },
  'dispatch-poll': {
    source: 'servers/dispatch/triggers/poll.ts',
    at: `${STATE}/dispatch/poll-e98b8e9eea24.json`,
    open: async (project) => {
      const asked: string[] = [];
      const board = {
        cardsIn: () => [UUID, 'unseen'].map((uuid) => ({ uuid, updatedAt: '2026-01-03T00:00:00.000Z' })),
        lastMove: ({ uuid }: { uuid: string }) => Promise.resolve(void asked.push(uuid)),
      };
      await pollBoard(just(withTracker(project, { board })));
      return asked;
    },
    gives: ['unseen'],
  },
};
