import { LinearServer } from '../../../support/linear/server.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import type { Scene } from '../scene.ts';

export const localTickets: Scene = {
  name: 'local-tickets',
  commands: [
    'ticket create',
    'ticket edit',
    'ticket label',
    'ticket move',
    'ticket comment',
    'ticket list',
    'ticket show',
  ],
  async play(cli) {
    const box = new Sandbox();
    cli.installIn(box);
    const repo = box.repo();
    await cli.print(repo, 'ticket create Greet --dry-run');
    await cli.print(repo, 'ticket create Greet --description Hello');
    await cli.print(repo, 'ticket edit WT-1 --title Wave --dry-run');
    await cli.print(repo, 'ticket label WT-1 bug');
    await cli.print(repo, 'ticket move WT-1 Done --dry-run');
    await cli.print(repo, 'ticket move WT-1 Done');
    await cli.print(repo, 'ticket comment WT-1 Why?');
    await cli.print(repo, 'ticket list --all');
    await cli.print(repo, 'ticket show WT-1');
  },
};

export const linearTickets: Scene = {
  name: 'linear-tickets',
  commands: ['ticket show', 'ticket list', 'sync'],
  async play(cli) {
    const box = new Sandbox();
    cli.installIn(box);
    const repo = box.repo();
    const linear = await LinearServer.start(box);
    linear.addLabel('bug', { team: 'ENG' });
    linear.addTicket('ENG-1');
    linear.addTicket('ENG-2', {
      description: 'Hello',
      parent: 'ENG-1',
      labels: ['bug'],
      assignee: 'Test User',
    });
    linear.issue('ENG-2').links.push({ url: 'https://example.com/design', title: 'Design' });
    linear.issue('ENG-2').previousIds.push('OLD-2');

    await cli.print(repo, 'ticket create Wave --parent ENG-2');
    await cli.print(repo, 'ticket comment ENG-2 Why?');
    await cli.print(repo, 'ticket comment ENG-2 Because --reply-to 1');
    await cli.print(repo, 'ticket show ENG-2');
    await cli.print(repo, 'ticket list');

    const work = await repo.create('feat/ENG-2');
    linear.goDown();
    await cli.print(repo, 'ticket comment ENG-2 Later', { when: 'Linear is down' });
    await cli.print(repo, 'ticket move ENG-2 Nowhere', { when: 'Linear is down' });
    await cli.print(repo, 'sync --dry-run');
    linear.heal();
    await cli.print(repo, 'sync', { exit: 1 });
    await cli.print(work, 'status', { when: 'a change was rejected' });
    await cli.print(repo, 'sync --discard --yes');
  },
};
