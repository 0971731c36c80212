import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inertMarkdown } from '../../../src/core/forge/inert-markdown.ts';
import { withoutSections, withSections } from '../../../src/core/forge/description-sections.ts';
import { titleForBranch } from '../../../src/workflows/open-pull-request/open-pull-request.ts';

const fragment = fc.constantFrom(
  'a',
  '$&',
  '\n',
  '@name',
  '/close\n',
  '- [ ] b',
  '<!-- /wtx:plan -->',
  '```',
);
const text = fc.array(fragment, { minLength: 1 }).map((parts) => `x${parts.join('')}x`);

test('an update replaces the section as the forge stored it, and keeps the text around it', () => {
  fc.assert(
    fc.property(text, text, text, text, (before, after, first, second) => {
      const stored = inertMarkdown(withSections('', { plan: first })).replaceAll('\n', '\r\n');
      const updated = withSections(`${before}\n${stored}\n${after}`, { plan: second });
      expect(updated).toBe(`${before}\n${withSections('', { plan: second })}\n${after}`);
      expect(withoutSections(updated)).toBe(`${before}\n\n${after}`);
    }),
    { seed: 6 },
  );
});

test('a section that a person wrote in is left alone, but a ticked box is not writing', () => {
  const stored = withSections('', { plan: '- [ ] one', review: 'pass' });
  const edited = stored.replace('pass', 'pass, but see the cache').replace('[ ]', '[x]');
  const updated = withSections(edited, { plan: '- [x] two', review: 'warn' });
  expect(updated).toContain('pass, but see the cache');
  expect(updated).toContain('- [x] two');
  expect(updated).not.toMatch(/warn|one/);
});

test.for([
  [['test: cover it', 'feat: greet', 'feat: wave'], null, 'feat: greet (WT-1)'],
  [['feat: greet', 'fix(api)!: drop v1 (WT-1)'], null, 'fix(api)!: drop v1 (WT-1)'],
  [['wip'], 'Empty carts crash', 'fix: empty carts crash (WT-1)'],
  [['Handle it'], null, 'fix: handle it (WT-1)'],
] as const)('the title of %j with the ticket title %s', ([subjects, title, expected]) => {
  const commits = subjects.map((subject) => ({ subject }));
  expect(titleForBranch({ branch: 'fix/cart', ticket: 'WT-1', title, commits })).toBe(expected);
});

test.for([
  ['', 'TICKET ## What changed and why CHANGES ## How it was tested TESTING PLAN'],
  [
    '**Why**\n\n**Testing:**\nSteps\n\n---\nFooter',
    'TICKET **Why** CHANGES **Testing:** Steps TESTING --- Footer PLAN',
  ],
  [
    '# 🔗 Related issue\r\n## What kind of change?\r\n## Test description\r\n- [ ] Unit\r\n## What does it do?',
    '# 🔗 Related issue TICKET ## What kind of change? ## Test description TESTING - [ ] Unit ## What does it do? CHANGES PLAN',
  ],
  [
    '<!--\n## Summary\n-->\n```\n# test\n```',
    'TICKET <!-- ## Summary --> ``` # test ``` ## What changed and why CHANGES ## How it was tested TESTING PLAN',
  ],
  [
    '## What is the current behavior?\n\n## What is the new behavior?',
    'TICKET ## What is the current behavior? ## What is the new behavior? CHANGES ## How it was tested TESTING PLAN',
  ],
  [
    '**What it does**:\n\n**Which issue(s) it fixes** *(if any)*:\n\n**Notes**',
    '**What it does**: CHANGES **Which issue(s) it fixes** *(if any)*: TICKET **Notes** ## How it was tested TESTING PLAN',
  ],
  [
    'Breaking change\n===\n\nProposed change\n---\n\nTesting\n---',
    'TICKET Breaking change === Proposed change --- CHANGES Testing --- TESTING PLAN',
  ],
])('sections answer the headings of the template %j', ([template, expected]) => {
  const filled = withSections(template, {
    plan: 'PLAN',
    testing: 'TESTING',
    changes: 'CHANGES',
    ticket: 'TICKET',
  });
  expect(
    filled
      .replace(/<!-- \/?wtx:.*?-->/g, '')
      .replace(/\s+/g, ' ')
      .trim(),
  ).toBe(expected);
});
