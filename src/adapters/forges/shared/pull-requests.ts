import type { ForgePullRequests, PullRequest, PullRequestChanges } from '../../../core/contracts/index.ts';
import { singleLine } from '../../../system/text.ts';
import { batchesOf, type PullRequestDriver } from './driver.ts';
import { safeToPost } from './post-marks.ts';
import { writeOnce, writeOrFind } from './write-once.ts';

const STATUSES_A_CALL = 25;

export function forgePullRequests(driver: PullRequestDriver): ForgePullRequests {
  const getIf = async (
    number: number,
    test: (request: PullRequest) => boolean,
  ): Promise<PullRequest | null> => {
    const request = await driver.get(number);
    return test(request) ? request : null;
  };
  return {
    get: (number) => driver.get(number),
    find: (branch) => driver.find(branch),
    list: (filter) => driver.list(filter),
    fork: (number) => driver.fork(number),

    async statuses(keys) {
      const batches = batchesOf([...new Set(keys)], STATUSES_A_CALL);
      const found = await Promise.all(batches.map((batch) => driver.statuses(batch)));
      return new Map(found.flatMap((statuses) => [...statuses]));
    },

    open: (request) =>
      writeOnce({
        look: async () => {
          const found = await driver.find(request.branch);
          return found?.state === 'open' ? found : null;
        },
        write: () =>
          driver.create({ ...request, title: singleLine(request.title), body: safeToPost(request.body) }),
        effect: ({ number }) => ({
          description: `Opened pull request ${number}`,
          inverse: { kind: 'close_pull_request', number },
        }),
      }),

    async update(number, { title, body, base, draft }) {
      const current = await driver.get(number);
      const wanted = {
        title: title && singleLine(title),
        body: body && safeToPost(body, current.body),
        base,
        draft,
      };
      const changes = differences(current, wanted);
      if (Object.keys(changes).length === 0) return current;
      return writeOrFind({
        write: () => driver.edit(current, changes).then(() => driver.get(number)),
        look: () => getIf(number, (request) => Object.keys(differences(request, wanted)).length === 0),
        effect: ({ base: from }) => ({
          description: `Changed the ${Object.keys(changes).join(' and ')} of pull request ${number}`,
          inverse:
            from === current.base ? null : { kind: 'retarget_pull_request', number, from, to: current.base },
        }),
      });
    },

    close: (number) =>
      writeOnce({
        look: () => getIf(number, ({ state }) => state !== 'open'),
        write: () => driver.close(number).then(() => driver.get(number)),
        effect: () => ({
          description: `Closed pull request ${number}`,
          inverse: { kind: 'reopen_pull_request', number },
        }),
      }),
  };
}

/** A forge may change line endings and trim a description. */
function differences(
  current: PullRequest,
  { title, body, base, draft }: PullRequestChanges,
): PullRequestChanges {
  const plain = (text: string): string => text.replaceAll('\r', '').trim();
  return {
    ...(title !== undefined && title !== current.title && { title }),
    ...(body !== undefined && plain(body) !== plain(current.body) && { body }),
    ...(base !== undefined && base !== current.base && { base }),
    ...(draft !== undefined && draft !== current.draft && { draft }),
  };
}
