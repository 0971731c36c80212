import { expect, test } from 'vitest';
import { arrangeAsTree } from '../../../src/cli/render/stack-tree.ts';

/** Each word is a branch, or `child:parent`. */
function drawn(words: string) {
  const given = words
    .split(' ')
    .map((word) => ({ branch: word.split(':')[0], parent: word.split(':')[1] ?? null }));
  const { rows, draw } = arrangeAsTree(given);
  return rows.map((row) => draw(row, row.branch));
}

test.for([
  ['b a', ['b', 'a']],
  ['a x b:a c:b d:a', ['a', '├ b', '│ └ c', '└ d', 'x']],
  ['c:b x d:a b:a a', ['a', '├ b', '│ └ c', '└ d', 'x']],
  ['b:gone c:b', ['b (on gone)', '└ c']],
  ['a:b b:a c:c', ['b (on a)', '└ a', 'c (on c)']],
] as const)('%s', ([words, lines]) => {
  expect(drawn(words)).toEqual(lines);
});
