import type {
  ForgePullRequests,
  ForgeSite,
  PullRequest,
  PullRequestChanges,
  PullRequestKey,
} from '../../../core/contracts/index.ts';
import { maskSecrets } from '../../../core/secrets/index.ts';
import { singleLine } from '../../../system/text.ts';
import { batchesOf, type DriverPullRequest, type OwnFork, type PullRequestDriver } from './driver.ts';
import { isFromLocation, locateBranch, withForkHint } from './own-fork.ts';
import { safeToPost } from './post-marks.ts';
import { writeOnce, writeOrFind } from './write-once.ts';

const STATUSES_A_CALL = 25;

export function forgePullRequests(site: ForgeSite, driver: PullRequestDriver): ForgePullRequests {
  const find = async (branch: string): Promise<PullRequest | null> =>
    driver.find(await locateBranch(site, driver, branch));
  const statusesOf = async (keys: readonly PullRequestKey[]): ReturnType<PullRequestDriver['statuses']> => {
    const branches = keys
      .filter((key) => typeof key === 'string')
      .map((branch) => locateBranch(site, driver, branch));
    return driver.statuses(
      keys.filter((key) => typeof key === 'number'),
      await Promise.all(branches),
    );
  };
  const getIf = (number: number, test: (found: PullRequest) => boolean): Promise<PullRequest | null> =>
    driver.get(number).then((found) => (test(found) ? found : null));
  return {
    get: (number) => driver.get(number),
    find,
    list: (filter) => driver.list(filter),

    async fork(number) {
      const isUpstreams = site.forkOf !== undefined && (await driver.get(number)).fromUpstream === true;
      // Only a push tells whether the project takes it.
      return isUpstreams ? { url: site.remoteUrl, pushable: true } : driver.fork(number);
    },

    async statuses(keys) {
      const batches = batchesOf([...new Set(keys)], STATUSES_A_CALL);
      const found = await Promise.all(batches.map(statusesOf));
      const entries = found.flatMap((statuses) => [...statuses]);
      for (const [, status] of entries) delete status.forkId;
      return new Map(entries);
    },

    open: (request) =>
      writeOnce({
        look: () => find(request.branch).then((found) => (found?.state === 'open' ? found : null)),
        async write() {
          const text = {
            title: await maskSecrets(singleLine(request.title)),
            body: await safeToPost(request.body),
          };
          return driver.create(
            { ...request, ...text },
            (await locateBranch(site, driver, request.branch)).fork,
          );
        },
        effect: ({ number }) => ({
          description: `Opened pull request ${number}`,
          inverse: { kind: 'close_pull_request', number },
        }),
      }).catch((error: unknown) => {
        throw withForkHint(site, request.branch, error);
      }),

    async update(number, { title, body, base, draft }) {
      const current = await driver.get(number);
      const text = {
        title: title && (await maskSecrets(singleLine(title))),
        body: body && (await safeToPost(body, current.body)),
      };
      const wanted = { ...text, base, draft };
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
function differences(current: PullRequest, wanted: PullRequestChanges): PullRequestChanges {
  const { title, body, base, draft } = wanted;
  const plain = (text: string): string => text.replaceAll('\r', '').trim();
  return {
    ...(title !== undefined && title !== current.title && { title }),
    ...(body !== undefined && plain(body) !== plain(current.body) && { body }),
    ...(base !== undefined && base !== current.base && { base }),
    ...(draft !== undefined && draft !== current.draft && { draft }),
  };
}

/** How far back to look. A popular repository has thousands of pull requests from forks' branches called `main`. */
export const MOST_PER_BRANCH = 300;

/** Given newest first: the open one, else the latest. One from another repository only shares the branch's name. */
export function pickForBranch<T extends Pick<DriverPullRequest, 'state' | 'fromFork' | 'forkId'>>(
  requests: T[],
  fork: OwnFork | null,
): T | null {
  const ours = requests.filter((request) => isFromLocation(request, fork));
  return ours.find(({ state }) => state === 'open') ?? ours[0] ?? null;
}

/** The URL in the protocol that the user already reaches this forge by. */
export function forkCloneUrl(remoteUrl: string, urls: { https: string; ssh: string }): string {
  return /^https?:/i.test(remoteUrl) ? urls.https : urls.ssh;
}
