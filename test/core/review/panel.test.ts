import { expect, test } from 'vitest';
import { runReviewers } from '../../../src/core/review/run-reviewers.ts';
import { unattendedUi } from '../../../src/core/ui/unattended-ui.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { finding } from '../../workflows/review/support.ts';

test('a kept answer still names its file when the next run has another temporary checkout', async () => {
  const askedIn: string[] = [];
  const ask = async ({ cwd }) => {
    askedIn.push(cwd);
    const found = finding({ file: `${cwd}/a.txt`, evidence: `See ${cwd}/b.txt`, caveats: [] });
    return { ok: true, costUsd: 0, value: { findings: [found] } };
  };
  const project = {
    ui: unattendedUi({ write: () => undefined }),
    settings: { agent: { command: 'claude', roles: {}, models: {} }, agents: {} },
    services: { agent: async () => ({ ask }) },
  };
  const panel = {
    project,
    briefing: { fingerprint: 'same' },
    answerCache: new Sandbox().root.at('kept').path,
  };

  for (const cwd of ['/first/app', '/second/app']) {
    const { reports } = await runReviewers({ ...panel, cwd }, [{ name: 'code', focus: 'Anything' }]);
    expect.soft(reports).toMatchObject([{ file: 'a.txt', evidence: 'See b.txt' }]);
  }
  expect(askedIn).toEqual(['/first/app']);
});
