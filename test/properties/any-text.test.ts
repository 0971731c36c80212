import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WtxError } from '../../src/system/errors.ts';
import { PARSERS } from './parsers.ts';
import { anyText, madeOf, SEEDED } from './support.ts';

/** Processor time, which a busy machine does not stretch. A linear read takes about a hundredth of it. */
const MOST_MS = 1000;

function readOrExplain(parse: (text: string) => unknown, text: string) {
  try {
    parse(text);
  } catch (error) {
    if (!(error instanceof WtxError)) throw error;
  }
}

/** Only `vm` can interrupt a regular expression that would run for years. */
function processorMs(work: () => void) {
  const began = process.cpuUsage();
  runInNewContext('work()', { work }, { timeout: 20_000 });
  return process.cpuUsage(began).user / 1000;
}

test.for(Object.keys(PARSERS))('%s: any text is read or explained, and none takes long', (name) => {
  const [parse, length, own] = PARSERS[name];
  const pieces = [...own, ' ', '\n', 'a'];
  fc.assert(
    fc.property(fc.oneof(anyText, madeOf(pieces)), (text) => readOrExplain(parse, text)),
    SEEDED,
  );

  // Backtracking shows on a long run of one piece that then fails to match.
  const piece = fc.constantFrom(...pieces);
  for (const run of pieces) {
    const property = fc.property(fc.oneof(fc.constant(''), piece), piece, (before, after) => {
      const text = `${before}${run.repeat(length / run.length)}${after}?${run}`;
      expect(
        processorMs(() => readOrExplain(parse, text)),
        JSON.stringify(run),
      ).toBeLessThan(MOST_MS);
    });
    fc.assert(property, { ...SEEDED, numRuns: 4, examples: [['', '']], endOnFailure: true });
  }
});
