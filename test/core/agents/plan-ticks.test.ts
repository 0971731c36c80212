import { expect, test } from 'vitest';
import { withoutTicks, withTicks } from '../../../src/core/agents/plan-ticks.ts';

test("boxes are ticked by their words, and the rest of a person's edit stays", () => {
  const edited =
    '* [ ] Added by Ann\r\n* [ ] Write my\\_file\r\n* [ ] Test\r\n* [ ] Test\r\n```\r\n- [ ] Test\r\n```';
  const tasks = [
    { text: 'Write my_file', done: true },
    { text: 'Test', done: false },
    { text: 'Test', done: true },
    { text: 'Removed by Ann', done: true },
  ];
  const ticked = withTicks(edited, tasks);
  expect(ticked).toBe(
    '* [ ] Added by Ann\r\n* [x] Write my\\_file\r\n* [ ] Test\r\n* [x] Test\r\n```\r\n- [ ] Test\r\n```',
  );
  expect(withoutTicks(ticked)).toBe(edited);
});
