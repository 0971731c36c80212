import { expect, test } from 'vitest';
import {
  isAcknowledgement,
  isAssent,
  isFeedback,
  isOnlyThanks,
} from '../../../src/core/tickets/comment-kinds.ts';

test.for<[string, 'thanks' | 'assent' | 'remark' | 'feedback']>([
  ['Thanks!', 'thanks'],
  ['@wtx thank you so much for the quick fix 🙏🏽', 'thanks'],
  ['❤️', 'thanks'],
  ['Great work, thanks all', 'remark'],
  ['LGTM 👍', 'assent'],
  ['Yes, thanks', 'assent'],
  ['Looks good to me. +1', 'assent'],
  ['It works now', 'assent'],
  ['All.', 'remark'],
  ['@ann', 'remark'],
  ['Thanks, fix it', 'feedback'],
  ['Thanks! But the button is still red', 'feedback'],
  ['Not good', 'feedback'],
  ['No thanks', 'feedback'],
  ['Works?', 'feedback'],
  ['👎', 'feedback'],
  ['2', 'feedback'],
  ['请改成蓝色', 'feedback'],
  ['Thanks ![](https://example.com/screenshot.png)', 'feedback'],
])('%s is %s', ([text, kind]) => {
  expect({
    thanks: isOnlyThanks(text),
    assent: isAssent(text),
    acknowledgement: isAcknowledgement(text),
  }).toEqual({
    thanks: kind === 'thanks',
    assent: kind === 'assent',
    acknowledgement: kind !== 'feedback',
  });
});

test.for([
  '## Implementation Plan\n\n- [ ] One',
  '## Progress\n\nBuilt',
  '## wtx dispatch\n\n**Planning…**',
  '## Questions from the agent\n\n1. Why?',
  '## Summary from the agent\n\nA bug remains',
  '## Note from the agent\n\nCareful',
  'Merged `a` into `main`',
])("wtx's own comment is no feedback: %j", (body) => {
  expect(isFeedback({ author: 'Test User', body })).toBe(false);
});
