import { board, jobsOf, launch, serve, waitFor } from '../../../servers/dispatch/board.ts';
import { eventually } from '../../../servers/dispatch/eventually.ts';
import { startRedis } from '../../../servers/dispatch/redis.ts';
import { DO_THE_WORK } from '../../../workflows/start/fixtures.ts';
import type { Scene } from '../scene.ts';

export const dispatching: Scene = {
  name: 'dispatching',
  commands: ['dispatch serve', 'dispatch status', 'dispatch logs', 'dispatch cancel', 'dispatch retry'],
  async play(cli) {
    const { box, repo, implementer, move, thread } = await board({
      dispatch: { teams: ['APP'], people: ['test.user@example.com'] },
    });
    cli.installIn(box);
    implementer.does(`${waitFor(box.root, 'go')}; ${DO_THE_WORK}`);
    await cli.print(repo, 'dispatch serve --poll --dry-run');
    const server = await serve(repo);
    cli.keep('wt dispatch serve', server.facts);
    cli.keep('POST /webhooks/linear', await server.deliver(move('APP-1', 'Build')));
    cli.keep('POST /webhooks/linear (bad_signature)', await server.deliver({}, 'another secret'));

    await eventually(thread).toContain('0 of 2 tasks');
    await eventually(() => implementer.runs).toEqual(['APP-1']);
    cli.keep('POST /dispatch/build/APP-1', await server.ask('build/APP-1'));
    await cli.print(repo, 'dispatch status', { when: 'running' });
    await cli.print(repo, 'dispatch cancel APP-1');
    box.root.write({ go: '' });
    await cli.print(repo, 'dispatch retry APP-1');
    await eventually(() => jobsOf(repo)).toContain('APP-1 build done in_review');
    await cli.print(repo, 'dispatch status', { when: 'done' });
    await cli.print(repo, 'dispatch logs APP-1');
  },
};

export const dispatchWorker: Scene = {
  name: 'dispatch-worker',
  commands: ['dispatch worker'],
  async play(cli, test) {
    const { box, repo } = await board();
    cli.installIn(box);
    const { url } = await startRedis(test, box);
    const worker = await launch(repo, 'worker', '--queue', url);
    cli.keep('wt dispatch worker', worker.facts);
    await worker.stop('SIGTERM');
  },
};
