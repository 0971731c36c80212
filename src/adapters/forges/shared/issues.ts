import type { ForgeIssue, ForgeIssues } from '../../../core/contracts/index.ts';
import { inertMarkdown } from '../../../core/forge/index.ts';
import { maskSecrets } from '../../../core/secrets/index.ts';
import { singleLine } from '../../../system/text.ts';
import type { IssueDriver } from './driver.ts';
import { postMarkOf, splitPostMark, withPostMark } from './post-marks.ts';
import { writeOnce } from './write-once.ts';

/** A search would reach further back, but its index lags behind a write. */
const RECENT_ISSUES = 300;
const LONGEST_TITLE = 255;

export function forgeIssues(driver: IssueDriver): ForgeIssues {
  const find = async (key: string): Promise<ForgeIssue | null> =>
    (await driver.mine(RECENT_ISSUES)).find(({ body }) => splitPostMark(body).mark === postMarkOf(key)) ??
    null;
  return {
    find,
    tracking: driver.tracking,
    closedBy: (request) => driver.closedBy(request),

    create: (issue) =>
      writeOnce({
        look: () => find(issue.key),
        write: async () =>
          driver.create(
            inertMarkdown(await maskSecrets(singleLine(issue.title))).slice(0, LONGEST_TITLE),
            await withPostMark(issue),
          ),
        effect: 'Opened an issue',
      }),

    close: (number) =>
      writeOnce({
        look: () => driver.get(number).then((issue) => (issue.open ? null : issue)),
        write: () => driver.close(number),
        effect: `Closed issue ${number}`,
      }),
  };
}
