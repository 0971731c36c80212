import type {
  PullRequest,
  PullRequestChanges,
  ForgePullRequests,
} from '../../../core/contracts/forge-pull-requests.ts';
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
      writeOnce(
        async () => {
          const found = await driver.find(request.branch);
          return found?.state === 'open' ? found : null;
        },
        () => driver.create({ ...request, title: singleLine(request.title), body: safeToPost(request.body) }),
      ),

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
      return writeOrFind(
        () => driver.edit(current, changes).then(() => driver.get(number)),
        () => getIf(number, (request) => Object.keys(differences(request, wanted)).length === 0),
      );
    },

    close: (number) =>
      writeOnce(
        () => getIf(number, ({ state }) => state !== 'open'),
        () => driver.close(number).then(() => driver.get(number)),
      ),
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
