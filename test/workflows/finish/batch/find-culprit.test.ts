import { expect, test } from 'vitest';
import { findCulprit } from '../../../../src/workflows/finish/batch/find-culprit.ts';

const SIXTEEN = Array.from({ length: 16 }, (_, index) => index);

/** Runs the whole combination, looks for its culprit, and then runs the rest, as a batch does. */
async function search(gate: (branches: readonly number[], run: number) => boolean) {
  let runs = 0;
  const verdicts = new Map<string, boolean>();
  const failsAgain = async (branches: readonly number[]) => gate(branches, (runs += 1));
  const fails = async (branches: readonly number[]) => {
    if (!verdicts.has(String(branches))) verdicts.set(String(branches), await failsAgain(branches));
    return verdicts.get(String(branches))!;
  };
  const hasPassed = async (branches: readonly number[]) => verdicts.get(String(branches)) === false;
  expect(await fails(SIXTEEN)).toBe(true);
  const blame = await findCulprit(SIXTEEN, { fails, failsAgain, hasPassed });
  if (blame.kind === 'branch') await fails(SIXTEEN.filter((each) => each !== blame.culprit));
  return { ...blame, runs };
}

test.for(SIXTEEN)('bad branch %i of 16 is found in at most 8 runs', async (bad) => {
  const found = await search((branches) => branches.includes(bad));
  expect(found).toMatchObject({ kind: 'branch', culprit: bad, partners: [] });
  expect(found.runs).toBeLessThanOrEqual(8);
});

test('of any two that fail only together, the later is the culprit and the earlier its partner', async () => {
  for (const culprit of SIXTEEN) {
    for (const partner of SIXTEEN.slice(0, culprit)) {
      const found = await search((branches) => branches.includes(partner) && branches.includes(culprit));
      expect(found).toMatchObject({ culprit, partners: [partner] });
    }
  }
});

test('three that fail only together are all named', async () => {
  const found = await search((branches) => [2, 7, 11].every((each) => branches.includes(each)));
  expect(found).toMatchObject({ culprit: 11, partners: [2, 7] });
});

test('no branch is blamed for a target that fails, or for a gate that fails once', async () => {
  expect(await search(() => true)).toMatchObject({ kind: 'target' });
  expect(await search((_, run) => run === 1)).toMatchObject({ kind: 'flaky' });
  expect(await search((branches, run) => run === 2 || branches.includes(12))).toMatchObject({
    kind: 'flaky',
  });
});
