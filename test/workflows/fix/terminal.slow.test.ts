import { expect, test } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { finding, opinion, reviewer } from '../review/support.ts';
import { setUpFix } from './support.ts';

test('in a terminal: pick a request, read, post, then choose fixes and agree to the push', async (context) => {
  const { repo, forge, request, model, before } = await setUpFix([]);
  model.when(
    reviewer('code'),
    opinion([finding({ evidence: 'An empty list reaches the loop. '.repeat(8) })], { strengths: ['Small'] }),
  );
  const terminal = await Terminal.open(context, repo, { columns: 100 });
  const answer = async (question: RegExp, ...keys: string[]) => {
    await terminal.waitFor(question);
    terminal.press(...keys, 'Enter');
  };

  const review = terminal.start('wtx review');
  await answer(/Which pull request\?[^]*#1 feat/);
  await terminal.waitFor(/APPROVE_WITH_FIXES[^]*What next\?[^]*Check one concern/);
  expect(forge.count('write')).toBe(0);
  terminal.press('Down', 'Enter');
  await answer(/Posted the summary[^]*What next\?[^]*Done/);
  expect({ exitCode: await review(), threads: request.threads.length }).toEqual({ exitCode: 0, threads: 2 });

  const fix = terminal.start('wtx fix 1');
  await answer(/VALID \(1\)[^]*What should be fixed\?[^]*None/, 'Down');
  await answer(/Which should be fixed\?[^]*a\.txt:2/);
  await terminal.waitFor(/a\.txt \+1 -0[^]*Push 1 fix to feat/);
  expect(forge.request(1).head).toBe(before);
  terminal.press('y', 'Enter');
  expect({ exitCode: await fix(), comments: request.threads[0].comments.length }).toEqual({
    exitCode: 0,
    comments: 2,
  });
});
