import type { Case, ScaleCase } from './cases/case.ts';
import type { Peer } from './install.ts';
import { peakMemory, race } from './measure.ts';
import type { World } from './world.ts';

/** Cells by their column's heading. */
export type Row = Record<string, string>;

const SCALE = 10;
const SCALE_RUNS = 3;

const ms = (value: number): string => `${Math.round(value).toLocaleString('en')} ms`;
const mb = (value: number): string => `${Math.round(value)} MB`;
const times = (ratio: number): string => `${ratio.toFixed(2)}×`;
const verdict = (isMet: boolean): string => (isMet ? 'met' : 'MISSED');

export async function measureCase(world: World, peer: Peer, each: Case, runs = each.runs): Promise<Row> {
  const contenders = await each.prepare(world);
  const rival = 'program' in peer && contenders.peer ? [contenders.peer(peer.program)] : [];
  const overhead = contenders.overhead ? [contenders.overhead] : [];
  const results = await race(world, [...overhead, contenders.wtx, contenders.baseline, ...rival], runs);
  const [anyway = 0] = results.splice(0, overhead.length).map(figure);
  const [whole, baseline] = results.slice(0, 2).map(figure);
  const own = whole - anyway;
  const peak = contenders.peakMegabytes?.() ?? (await peakMemory(world, contenders.wtx));
  const { target, mostMs, mostMegabytes } = each;
  return {
    Work: each.work,
    Baseline: each.baseline,
    Runs: String(runs),
    'Baseline time': ms(baseline),
    wtx: ms(own),
    Ratio: times(own / baseline),
    Target: mostMs
      ? `${ms(mostMs)} ${verdict(own <= mostMs)}`
      : target
        ? `${target}× ${verdict(own / baseline <= target)}`
        : '-',
    'Peak memory':
      mb(peak) + (mostMegabytes ? `, under ${mostMegabytes} ${verdict(peak < mostMegabytes)}` : ''),
    'agent-worktree': contenders.peer ? peerCell(results.at(2), baseline) : '-',
  };
}

export async function measureScale(world: World, each: ScaleCase, runs = SCALE_RUNS): Promise<Row> {
  const sizes = [each.size, each.size * SCALE];
  const contenders = [await each.prepare(world, sizes[0]), await each.prepare(world, sizes[1])];
  const [small, large] = (await race(world, contenders, runs)).map(figure);
  const [smallPeak, largePeak] = [
    await peakMemory(world, contenders[0]),
    await peakMemory(world, contenders[1]),
  ];
  return {
    Work: each.work,
    Size: `${sizes.map((size) => size.toLocaleString('en')).join(' → ')} ${each.unit}`,
    Runs: String(runs),
    Time: `${ms(small)} → ${ms(large)}`,
    'Time grew': times(large / small),
    'Peak memory': `${mb(smallPeak)} → ${mb(largePeak)}`,
    'Memory grew': times(largePeak / smallPeak),
    Target: `${SCALE}× ${verdict(Math.max(large / small, largePeak / smallPeak) <= SCALE)}`,
  };
}

/** As Markdown, padded to be read in a terminal too. */
export function renderTable(rows: readonly Row[]): string {
  const headings = [...new Set(rows.flatMap(Object.keys))];
  const cells = [headings, ...rows.map((row) => headings.map((heading) => row[heading] ?? ''))];
  const widths = headings.map((_, column) => Math.max(...cells.map((line) => line[column].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  return cells
    .toSpliced(1, 0, rule)
    .map((line) => `| ${line.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}

function peerCell(result: number | Error | undefined, baseline: number): string {
  if (result === undefined) return 'absent';
  if (typeof result === 'number') return `${ms(result)}, ${times(result / baseline)}`;
  console.error(`agent-worktree failed: ${result.message}`);
  return 'failed';
}

function figure(result: number | Error): number {
  if (typeof result === 'number') return result;
  throw result;
}
