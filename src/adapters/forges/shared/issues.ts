import type { Issues } from '../../../core/contracts/forge-discussions.ts';
import { inert } from '../../../core/forge/inert-markdown.ts';
import { singleLine } from '../../../system/text.ts';
import type { IssueDriver } from './driver.ts';
import { marked, markOf, unmarked } from './post-marks.ts';
import { writeOnce } from './write-once.ts';

/** A search would reach further back, but its index lags behind a write. */
const RECENT_ISSUES = 300;
const LONGEST_TITLE = 255;

export function issuesOver(driver: IssueDriver): Issues {
  return {
    closedBy: (request) => driver.closedBy(request),

    create: (issue) =>
      writeOnce(
        async () =>
          (await driver.mine(RECENT_ISSUES)).find(({ body }) => unmarked(body).mark === markOf(issue.key)) ??
          null,
        () => driver.create(inert(singleLine(issue.title)).slice(0, LONGEST_TITLE), marked(issue)),
      ),

    close: (number) =>
      writeOnce(
        () => driver.get(number).then((issue) => (issue.open ? null : issue)),
        () => driver.close(number),
      ),
  };
}
