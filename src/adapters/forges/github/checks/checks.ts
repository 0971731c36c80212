// CI on a commit: what has reported, compared with what is expected to.
import type { CiCheck, ForgeChecks, MissingCheck } from '../../../../core/contracts/index.ts';
import { ciLogTail, summariseChecks } from '../../shared/ci.ts';
import { isForgeRefusal, unlessForbidden } from '../../shared/errors.ts';
import type { GitHubApi } from '../api.ts';
import {
  hasSignsOfCi,
  readDisabledWorkflows,
  readExpectedChecks,
  type ExpectedChecks,
} from './expected-checks.ts';
import { readCheckRuns } from './read-check-runs.ts';
import { readWithoutCheckRuns } from './read-without-check-runs.ts';
import { checksOfRun, currentRuns, type CommitResults } from './workflow-runs.ts';

/** What is expected is read again only now and then, so that a wait for CI costs one call each time it looks. */
const EXPECTATIONS_LAST_MS = 120_000;
const UNREADABLE =
  'The token cannot read check runs, so the checks of apps other than Actions were not seen.';

export function githubChecks(api: GitHubApi): ForgeChecks {
  let known: { key: string; until: number; expected: ExpectedChecks } | undefined;
  async function expectedOn(commit: string, number?: number): Promise<ExpectedChecks> {
    const key = `${commit} ${number}`;
    if (known?.key === key && Date.now() < known.until) return known.expected;
    const expected = await readExpectedChecks(api, commit, number);
    known = { key, until: Date.now() + EXPECTATIONS_LAST_MS, expected };
    return expected;
  }

  return {
    async on(commit, number) {
      const results =
        (await unlessForbidden(readCheckRuns(api, commit, number))) ??
        (await readWithoutCheckRuns(api, commit));
      const expected = await expectedOn(commit, number);
      const checks = [...visibleChecks(results, expected), ...hiddenChecks(results)];
      const missing = await missingChecks(api, results, expected, checks);
      const status = await summariseChecks(checks, () => hasSignsOfCi(api, expected), {
        missing,
        times: results.times,
      });
      const mayHideFailure = results.hidden && !['passed', 'skipped'].includes(results.hidden.combined ?? '');
      return mayHideFailure ? { ...status, caveat: UNREADABLE } : status;
    },

    async output({ id, summary }) {
      const job = /^job:(\d+)$/.exec(id)?.[1];
      if (job === undefined) return ciLogTail(summary);
      try {
        return ciLogTail(await api.client.download(`${api.path}/actions/jobs/${job}/logs`));
      } catch (error) {
        if (!isForgeRefusal(error, 403, 404, 410)) throw error;
        return ciLogTail(`${summary}\n(The log could not be read: ${error.reason}.)`);
      }
    },
  };
}

function visibleChecks({ runs, others }: CommitResults, { workflows, required }: ExpectedChecks): CiCheck[] {
  const markRequired = <T extends Pick<CiCheck, 'name' | 'required'>>(check: T): T => ({
    ...check,
    required: check.required ?? required.includes(check.name),
  });
  const ofRuns = currentRuns(runs).flatMap((run) => {
    const file = workflows.find(({ fileName }) => fileName === run.fileName);
    return checksOfRun({ ...run, jobs: run.jobs.map(markRequired) }, file?.mayAllowFailures ?? false);
  });
  return [...ofRuns, ...others.map(markRequired)];
}

/** Where the sum of all checks is worse than any that the token can read, one that it cannot read is the cause. */
function hiddenChecks({ runs, others, hidden }: CommitResults): CiCheck[] {
  const state = hidden?.combined ?? 'skipped';
  const visible = [...runs.flatMap(({ jobs }) => jobs), ...others];
  const isExplained =
    state === 'passed' ? visible.length > 0 : visible.some((check) => check.state === state);
  if (state === 'skipped' || isExplained) return [];
  const summary = 'A fine-grained token cannot read check runs. The pull request shows which one it is.';
  return [{ id: 'hidden', name: 'a check that the token cannot read', state, url: null, summary }];
}

async function missingChecks(
  api: GitHubApi,
  { runs, hidden }: CommitResults,
  expected: ExpectedChecks,
  checks: readonly CiCheck[],
): Promise<MissingCheck[]> {
  const absent = expected.starting.filter(
    ({ fileName, forPullRequest }) =>
      !runs.some((run) => run.fileName === fileName && (!forPullRequest || run.event === 'pull_request')),
  );
  const disabled = absent.length === 0 ? [] : await readDisabledWorkflows(api);
  // A required check that the token cannot see would be missing for ever. GitHub still enforces it at the merge.
  const required = hidden
    ? []
    : expected.required.filter((name) => !checks.some((check) => check.name === name));
  return [
    ...absent
      .filter(({ fileName }) => !disabled.includes(fileName))
      .map(({ name }) => ({ name, required: false })),
    ...required.map((name) => ({ name, required: true })),
  ];
}
