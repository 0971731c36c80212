import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, release, tmpdir, totalmem, type } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { CHECKPOINTS } from './cases/checkpoints.ts';
import { COMMIT } from './cases/commit.ts';
import { CREATE, CREATE_FROM_SPARE, REMOVE } from './cases/create-remove.ts';
import { CREATE_WITH_DEPENDENCIES } from './cases/dependencies.ts';
import { FINISH_BATCH } from './cases/finish-batch.ts';
import { LARGE_FILES } from './cases/large-files.ts';
import { LIST } from './cases/list.ts';
import { LOUD_GATES } from './cases/loud-gates.ts';
import { FIRST_DASHBOARD_SCREEN, LIST_AFTER_MAIN_MOVED } from './cases/many-worktrees.ts';
import { SCALE_CASES } from './cases/scale.ts';
import { DASHBOARD } from './cases/dashboard.ts';
import { SMALL_REPOSITORY } from './cases/small-repository.ts';
import { SEND } from './cases/send.ts';
import { UPDATE } from './cases/update.ts';
import { START_UP } from './cases/start-up.ts';
import { installCheckout, installPackage, installPeer, type Peer } from './install.ts';
import { measureCase, measureScale, renderTable, type Row } from './rows.ts';
import { World } from './world.ts';

const CASES = [
  ...START_UP,
  ...CHECKPOINTS,
  LIST,
  LIST_AFTER_MAIN_MOVED,
  UPDATE,
  CREATE,
  CREATE_FROM_SPARE,
  CREATE_WITH_DEPENDENCIES,
  REMOVE,
  ...SMALL_REPOSITORY,
  COMMIT,
  ...FINISH_BATCH,
  ...LOUD_GATES,
  ...LARGE_FILES,
  SEND,
  DASHBOARD,
  FIRST_DASHBOARD_SCREEN,
];

const USAGE = `Usage: npm run bench -- [row...] [--runs <n>] [--checkout] [--no-peer] [--scale]

  --runs <n>  Timed runs of each row, after the warm-up
  --checkout  Measure this checkout's build, without packing and installing it
  --no-peer   Leave agent-worktree out
  --scale     Compare the usual sizes with ten times as much

Rows: ${CASES.map(({ name }) => name).join(', ')}
With --scale: ${SCALE_CASES.map(({ name }) => name).join(', ')}`;

const options = readOptions();
const world = new World(realpathSync(mkdtempSync(join(tmpdir(), 'wtx-bench-'))));
process.on('exit', () => world.endKeptProcesses());
process.on('exit', () => rmSync(world.root, { recursive: true, force: true, maxRetries: 10 }));
process.on('SIGINT', () => process.exit(130));

const [load] = loadavg();
console.error('Installing');
(options.checkout ? installCheckout : installPackage)(world);
const peer: Peer = options.scale || options['no-peer'] ? { absent: 'not asked for' } : installPeer(world);

const rows: Row[] = [];
for (const each of options.cases) {
  console.error(`Measuring ${each.name}`);
  world.settings({});
  try {
    const { runs } = options;
    rows.push(
      await ('unit' in each ? measureScale(world, each, runs) : measureCase(world, peer, each, runs)),
    );
  } catch (error) {
    console.error(error);
    rows.push({ Work: each.work, Target: 'FAILED' });
    process.exitCode = 1;
  }
  world.endKeptProcesses();
  await world.settle();
}

console.log(`
${renderTable(rows)}

Times are medians. Memory is that of the wtx process. wtx: ${options.checkout ? "the checkout's build" : 'the installed package'}.
${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()} ${release()}, load ${load.toFixed(1)} at the start.
Node ${process.versions.node}, ${world.git(world.root, '--version')}, agent-worktree ${'version' in peer ? peer.version : `absent (${peer.absent})`}.`);

function readOptions() {
  const flag = { type: 'boolean' } as const;
  try {
    const { values, positionals: names } = parseArgs({
      allowPositionals: true,
      options: { runs: { type: 'string' }, checkout: flag, 'no-peer': flag, scale: flag, help: flag },
    });
    if (values.help) {
      console.log(USAGE);
      process.exit(0);
    }
    const all = [...(values.scale ? SCALE_CASES : CASES)];
    const unknown = names.find((name) => !all.some((each) => each.name === name));
    if (unknown !== undefined) throw new Error(`There is no row "${unknown}".`);
    if (!/^[1-9]\d*$/.test(values.runs ?? '1')) throw new Error('--runs takes a whole number above 0.');
    const cases = all.filter(({ name }) => names.length === 0 || names.includes(name));
    return { ...values, cases, runs: values.runs === undefined ? undefined : Number(values.runs) };
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    process.exit(2);
  }
}
