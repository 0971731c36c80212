// Which branch of a combination breaks the gates, in as few runs as can be.

export interface GateTrials<Branch> {
  /** Whether the gates fail on the target with these branches. Asking again costs no run, and gives the same answer. */
  fails(branches: readonly Branch[]): Promise<boolean>;
  /** Runs them anew on branches that have failed. */
  failsAgain(branches: readonly Branch[]): Promise<boolean>;
  /** Whether they are known to pass, without a run. */
  hasPassed(branches: readonly Branch[]): Promise<boolean>;
}

/** `failing` are the branches on which the failure was seen. */
export type Blame<Branch> = { failing: readonly Branch[] } & (
  | { kind: 'flaky' }
  | { kind: 'target' }
  /** The gates pass on the culprit without its `partners`. With none, it fails alone. */
  | { kind: 'branch'; culprit: Branch; partners: Branch[] }
);

/**
 * Takes branches that fail together, in the order in which they land. The culprit is the first whose landing makes the
 * gates fail, so the branches before it can land as they are. For one bad branch in 16, that takes four runs to find it,
 * one to rule out a flaky gate, and one to try it alone.
 */
export async function findCulprit<Branch>(
  branches: readonly Branch[],
  trials: GateTrials<Branch>,
): Promise<Blame<Branch>> {
  const failing = await shortestFailingStart(branches, [], trials);
  if (!(await trials.failsAgain(failing))) return { kind: 'flaky', failing };
  const culprit = failing.at(-1);
  if (culprit === undefined || (failing.length === 1 && (await trials.fails([]))))
    return { kind: 'target', failing: [] };

  const partners: Branch[] = [];
  let suspects = failing.slice(0, -1);
  while (suspects.length > 0 && !(await trials.fails([...partners, culprit]))) {
    const start = await shortestFailingStart(suspects, [...partners, culprit], trials);
    partners.unshift(...start.slice(-1));
    suspects = start.slice(0, -1);
  }
  return { kind: 'branch', failing, culprit, partners };
}

/** The fewest of the first `branches` that fail along with `always`. All of them are known to, and none is taken not to. */
async function shortestFailingStart<Branch>(
  branches: readonly Branch[],
  always: readonly Branch[],
  trials: GateTrials<Branch>,
): Promise<readonly Branch[]> {
  const first = (count: number): Branch[] => [...branches.slice(0, count), ...always];
  let failing = branches.length;
  let passing = Math.max(0, failing - 1);
  while (passing > 0 && !(await trials.hasPassed(first(passing)))) passing -= 1;
  while (failing - passing > 1) {
    const middle = Math.floor((passing + failing) / 2);
    if (await trials.fails(first(middle))) failing = middle;
    else passing = middle;
  }
  return branches.slice(0, failing);
}
