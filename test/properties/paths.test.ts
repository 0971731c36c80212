import fc from 'fast-check';
import { expect, test } from 'vitest';
import { globMatcher } from '../../src/core/review/path-kinds.ts';
import {
  containerOfPattern,
  renderPathPattern,
  STRATEGY_PATTERNS,
} from '../../src/core/worktrees/placement/pattern.ts';
import { placing } from './parsers.ts';
import { madeOf, SEEDED, word } from './support.ts';

const branch = fc
  .array(madeOf(['a', 'é', '-', '{.hash}', '{.env.HOME}', '$&', '$1'], 1), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join('/'));

test('each strategy gives two branches two folders, both in its container', () => {
  const pattern = fc.constantFrom(...Object.values(STRATEGY_PATTERNS));
  const property = fc.property(pattern, branch, branch, (pattern, one, two) => {
    const [first, second] = [one, two].map((name) => renderPathPattern(pattern, placing(name)));
    expect(first === second).toBe(one === two);
    expect(first.startsWith(`${containerOfPattern(pattern, placing(two))}/`)).toBe(true);
  });
  fc.assert(property, SEEDED);
});

test('a branch goes into a pattern as it is, even one that looks like a placeholder', () => {
  fc.assert(
    fc.property(branch, (name) => renderPathPattern('/at/{ .branch }', placing(name)) === `/at/${name}`),
    SEEDED,
  );
});

test('a glob with no slash matches at any depth, and one with a slash only from the top', () => {
  const folder = fc.constantFrom('src', '.hidden', 'with space', '[id]', 'new\nline');
  const property = fc.property(word, folder, folder, (name, above, below) => {
    const paths = [name, `${name}/${below}`, `${above}/${name}`, `${above}/${name}/${below}`, `${name}2`];
    expect(paths.map(globMatcher([name]))).toEqual([true, true, true, true, false]);
    expect(paths.map(globMatcher([`/${name}/`]))).toEqual([true, true, false, false, false]);
  });
  fc.assert(property, { ...SEEDED, numRuns: 100 });
});
