import pLimit from 'p-limit';
import { describe, expect, test, type TestContext } from 'vitest';
import { openDispatch } from '../../src/servers/dispatch/dispatch-context.ts';
import { draftWatcher } from '../../src/servers/dispatch/triggers/drafts.ts';
import { command } from '../core/tickets/support.ts';
import { PLAN, PLANNER } from '../servers/dispatch/board.ts';
import { eventually } from '../servers/dispatch/eventually.ts';
import { talk } from '../servers/dispatch/talk.ts';
import { DO_THE_WORK, says } from '../workflows/start/fixtures.ts';
import { countIn, OUTAGES, strike, takeRequests } from './outage.ts';

type Outage = (typeof OUTAGES)[number];
type Scene = Awaited<ReturnType<typeof talk>>;

const QUIET = { dispatch: { poll_interval: '1h', draft_attempts: 2, draft_interval: '1h' } };
const PLAYS = 3;

/** Awaits the latest job, through an outage that begins at its nth request and lasts until an attempt has ended. */
async function runNextJob(scene: Scene, outage: Outage, nth: number | null) {
  const { dispatch, repo } = scene;
  takeRequests(scene);
  const hasStruck = nth === null ? () => false : strike(scene, outage, nth);
  await eventually(async () => {
    const job = (await dispatch.jobs()).at(-1);
    if (job.retries === 0 || job.status !== 'waiting') return job.finishedAt;
    scene[outage.service].heal();
    await dispatch.queue.wake(job.id);
    return null;
  }, 600_000).not.toBeNull();
  const count = countIn(takeRequests(scene), outage);
  scene[outage.service].heal();
  await repo.json('sync');
  return { count, hasStruck: hasStruck() };
}

const spread = (count: number, play: number) => 1 + Math.floor(((play + 0.5) * count) / PLAYS);
const outcomesOf = async ({ dispatch }: Scene) => (await dispatch.jobs()).map(({ outcome }) => outcome?.code);

// The commands of a job have sweeps of their own, so a job's requests are sampled.
test.for(OUTAGES.filter(({ service, lasts }) => service === 'linear' && lasts))(
  'Linear $failure: a question is asked once, and its answer is acted on once',
  async (outage, context) => {
    const play = async (nths: (number | null)[]) => {
      const scene = await talk(context, 'embedded', QUIET);
      const { linear, model, implementer } = scene;
      model
        .when(PLANNER, { answer: { questions: ['Which language?'] } })
        .when(/wrote:\nWelsh/, { answer: PLAN });
      implementer.does(`${DO_THE_WORK}; ${says('Changed: greet.js')}`);
      await scene.moveTo('Build');
      const asked = await runNextJob(scene, outage, nths[0]);
      await scene.reply('Welsh');
      const built = await runNextJob(scene, outage, nths[1]);
      await scene.dispatch.kill();
      const end = {
        outcomes: await outcomesOf(scene),
        runs: { planner: model.runs(PLANNER).length, implementer: implementer.runs.length },
        comments: linear
          .ticket('APP-1')
          .comments.map(({ body }) => body.split('\n')[0])
          .sort(),
        endings: scene.comments('APP-1', 'wtx dispatch').map(({ body }) => /\*\*.*?\*\*/.exec(body)?.[0]),
      };
      return { end, jobs: [asked, built] };
    };
    const { end, jobs } = await play([null, null]);
    expect(end).toMatchObject({
      outcomes: ['needs_input', 'in_review'],
      runs: { planner: 2, implementer: 1 },
      endings: ['**Needs input.**', '**Done.**'],
    });
    await pLimit(PLAYS).map([...Array(PLAYS).keys()], async (index) => {
      const nths = jobs.map(({ count }) => spread(count, index));
      expect
        .soft(await play(nths), `requests ${nths}`)
        .toMatchObject({ end, jobs: [{ hasStruck: true }, { hasStruck: true }] });
    });
  },
);

describe('a draft with red CI and a review comment', () => {
  async function openDraft(context: TestContext) {
    const scene = await talk(context, 'embedded', QUIET);
    const { forge } = scene;
    await scene.moveTo('Build');
    await scene.nextEnding();
    const request = forge.request(1);
    forge.setChecks(request.head, [{ name: 'unit', state: 'failed', log: 'no hello' }]);
    const thread = forge.addThread(request, { path: 'greet.js', body: 'Check the name' });
    return { ...scene, thread };
  }

  test('the forge is down from each request of a look on: nothing is queued until all of it is known', async (context) => {
    const scene = await openDraft(context);
    const outage = OUTAGES.find(({ name, ofWrites }) => name === 'GitHub' && !ofWrites);
    await scene.dispatch.kill();
    const look = draftWatcher(await openDispatch(await command(scene.repo), undefined));
    let nth = 0;
    for (let hasFailed = true; hasFailed; scene.forge.heal()) {
      expect(await outcomesOf(scene)).toEqual(['in_review']);
      const hasStruck = strike(scene, outage, (nth += 1));
      hasFailed = await look().then(
        () => false,
        () => true,
      );
      expect(hasFailed, `request ${nth}`).toBe(hasStruck());
    }
    await look();
    expect(nth).toBeGreaterThan(4);
    expect((await scene.dispatch.jobs()).slice(1).map(({ upkeep }) => upkeep.troubles)).toEqual([
      [expect.stringMatching(/^ci /), expect.stringMatching(/^comment /)],
    ]);
  });

  test.for(OUTAGES.filter(({ name, lasts }) => name === 'GitHub' && lasts))(
    'GitHub $failure: one fix is pushed, and answered once',
    async (outage, context) => {
      const play = async (nth: number | null) => {
        const scene = await openDraft(context);
        // A server looks at its drafts as it starts.
        await scene.restart();
        await eventually(scene.dispatch.jobs).toHaveLength(2);
        const job = await runNextJob(scene, outage, nth);
        await scene.dispatch.kill();
        const end = {
          outcomes: await outcomesOf(scene),
          file: scene.forge.remote.git('show', `${scene.forge.request(1).branch}:greet.js`),
          answers: scene.thread.comments.length - 1,
          ending: /\*\*.*?\*\*/.exec(scene.comments('APP-1', 'wtx dispatch')[1].body)?.[0],
        };
        return { end, ...job };
      };
      const { end, count } = await play(null);
      expect(end).toEqual({
        outcomes: ['in_review', 'in_review'],
        file: 'APP-1\nfixed',
        answers: 1,
        ending: '**Done.**',
      });
      const nths = [...new Set([...Array(PLAYS).keys()].map((index) => spread(count, index)))];
      await pLimit(PLAYS).map(nths, async (nth) =>
        expect.soft(await play(nth), `request ${nth}`).toMatchObject({ end, hasStruck: true }),
      );
    },
  );
});
