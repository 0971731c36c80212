import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { world } from './fixtures.ts';

const namesOf = ({ steps }, wanted: string) =>
  steps.filter(({ status }) => status === wanted).map(({ name }) => name);

const OWN_STEPS = ['ticket', 'brief', 'plan', 'announce', 'revise', 'show', 'approve', 'implement', 'verify'];
const own = (names: string[]) => names.filter((name) => OWN_STEPS.includes(name));

test.for([
  { args: ['ENG-1'], steps: ['brief', 'plan', 'announce', 'approve', 'implement', 'verify'] },
  { args: ['ENG-1', '--no-plan'], steps: ['brief', 'announce', 'implement', 'verify'] },
  { args: ['add a farewell', '--plan-only'], steps: ['ticket', 'brief', 'plan', 'announce', 'show'] },
])('a dry run of start $args changes nothing, and lists the steps that then run', async ({ args, steps }) => {
  const { repo, linear, model, implementer } = await world();
  if (args.includes('--no-plan')) implementer.does('echo hello > greet.js');

  const planned = await repo.json('start', ...args, '--yes', '--dry-run');
  expect({
    branches: repo.branches(),
    storedData: repo.has('.git/wtx'),
    modelCalls: model.calls,
    ticketStates: linear.issues.map(({ state }) => state.name),
  }).toEqual({ branches: ['main'], storedData: false, modelCalls: [], ticketStates: ['Todo'] });

  const ran = await repo.json('start', ...args, '--yes');
  expect({ planned: own(namesOf(planned, 'planned')), ran: own(namesOf(ran, 'done')) }).toEqual({
    planned: steps,
    ran: steps,
  });
});

test('a dry run with --tmux lists the steps that the window would run, and opens none', async () => {
  const { box, repo } = await world();
  box.script('tmux', `touch '${box.root.path}/tmux-ran'`);

  const planned = await repo.json('start', 'ENG-1', '--no-plan', '--tmux', '--dry-run');

  expect({ steps: own(namesOf(planned, 'planned')), tmuxRan: box.root.has('tmux-ran') }).toEqual({
    steps: ['brief', 'announce', 'implement', 'verify'],
    tmuxRan: false,
  });
});

test('a dry run of --revise refuses where the real run does, and only there', async () => {
  const { repo } = await world();
  const revise = ['start', 'ENG-1', '--revise', 'Do it in French'];
  expect(namesOf(await repo.json(...revise, '--dry-run'), 'planned')).toContain('revise');

  await repo.json('start', 'ENG-1', '--yes');

  expect({
    dryRun: await repo.error(3, ...revise, '--dry-run'),
    realRun: await repo.error(3, ...revise),
  }).toMatchObject({ dryRun: { code: 'no_plan_to_revise' }, realRun: { code: 'no_plan_to_revise' } });
});

test('tickets that start side by side each get one entry in the log, with their own branch', async () => {
  const { repo, linear } = await world();
  linear.addTicket('ENG-2');

  const { tickets } = await repo.json('start', 'ENG-1', 'ENG-2', '--plan-only');

  const entries = readdirSync(`${repo.path}/.git/wtx/operations`)
    .map((name) => JSON.parse(repo.read(`.git/wtx/operations/${name}`)))
    .filter(({ command }) => command === 'start')
    .map(({ subject, status, refs }) => ({ subject, status, refs: Object.keys(refs) }))
    .sort((a, b) => a.subject.localeCompare(b.subject));
  expect(entries).toEqual(
    tickets.map(({ ticket, branch }) => ({
      subject: ticket,
      status: 'done',
      refs: [`refs/heads/${branch}`],
    })),
  );
});
