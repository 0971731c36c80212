import { expect, onTestFinished, test, vi } from 'vitest';
import { streamEventReader } from '../../../../src/adapters/agents/claude/run-result.ts';
import { watchForSilence } from '../../../../src/adapters/agents/claude/silence.ts';

const LIMIT_MS = 60_000;
const line = (event: object) => `${JSON.stringify(event)}\n`;
const call = (id: string) => line({ message: { content: [{ type: 'tool_use', id }] } });
const result = (id: string) => line({ message: { content: [{ type: 'tool_result', tool_use_id: id }] } });
const task = (subtype: string) => line({ type: 'system', subtype, task_id: 'b1' });

function watch(isBusy = () => false) {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const silence = watchForSilence({ limitMs: LIMIT_MS, isBusy });
  const isSilentAfter = (limits: number) => (
    vi.advanceTimersByTime(limits * LIMIT_MS),
    silence.signal.aborted
  );
  const read = streamEventReader(() => undefined, silence.follow);
  return { hear: (chunk: string) => (read(chunk), silence.hear()), stop: silence.stop, isSilentAfter };
}

test.for([
  ['nothing at all', [], true],
  ['words', [line({ message: { content: [{ type: 'text' }] } }), 'not JSON\n'], true],
  ['a call that has ended', [call('a'), result('a')], true],
  ['a call that is running', [call('a')], false],
  ['a call that came in pieces', [call('a').slice(0, 20), call('a').slice(20)], false],
  ['two calls, of which one has ended', [call('a'), call('b'), result('b')], false],
  ['a command in the background', [call('a'), task('task_started'), result('a')], false],
  ['a command that has ended there', [task('task_started'), task('task_notification')], true],
] as const)('a long pause after %s', ([, chunks, isSilence]) => {
  const { hear, isSilentAfter } = watch();
  chunks.forEach(hear);
  expect(isSilentAfter(10)).toBe(isSilence);
});

test('the limit begins anew with any output, and when the gates end', () => {
  let gatesRun = false;
  const { hear, isSilentAfter } = watch(() => gatesRun);
  expect(isSilentAfter(0.9)).toBe(false);
  hear('{');
  expect(isSilentAfter(0.9)).toBe(false);
  gatesRun = true;
  expect(isSilentAfter(10)).toBe(false);
  gatesRun = false;
  expect(isSilentAfter(0.9)).toBe(false);
  expect(isSilentAfter(0.2)).toBe(true);
});
