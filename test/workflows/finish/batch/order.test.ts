import { expect, test } from 'vitest';
import { orderParentsFirst } from '../../../../src/workflows/finish/batch/order.ts';

test.for([
  ['a b c', 'a b c'],
  ['c<b x b<a a', 'a b c x'],
  ['a<gone b', 'a b'],
  ['x c<a a<b b<a', 'x b a c'],
])('%s lands in the order %s', ([given, order]) => {
  const branches = given.split(' ').map((word) => ({ branch: word[0], parent: word.slice(2) || null }));
  expect(orderParentsFirst(branches).map(({ branch }) => branch)).toEqual(order.split(' '));
});
