import { expect, test } from 'vitest';
import { breaksForReaders, breaksForWriters, breaksInSample, shapeOfSchema, shapeOfValue } from './shape.ts';

test.for([
  [{ a: [{ b: 1, c: 'new' }], d: 'filled', e: true }, []],
  [{ a: [{ renamed: 1 }], d: null }, ['a[].b is gone']],
  [{ a: [{ b: '1' }], d: null }, ['a[].b was number, and is now string']],
  [{ a: [{ b: null }], d: null }, ['a[].b was number, and is now null']],
  [{ a: [], d: null }, ['a[] is gone']],
  [{}, ['a is gone', 'd is gone']],
])('a document may only gain fields: %j', ([document, breaks]) => {
  const released = shapeOfValue({ a: [{ b: 1 }], d: null });
  expect(breaksInSample(released, shapeOfValue(document))).toEqual(breaks);
});

const MODE = { type: 'string', enum: ['a', 'b'] };

test.for([
  [{ properties: { mode: { type: 'string' }, more: MODE } }, []],
  [{ properties: {} }, ['input.mode is gone']],
  [{ properties: { mode: { ...MODE, enum: ['a'] } } }, [expect.stringContaining("is now 'a' | absent")]],
  [{ properties: { mode: MODE }, required: ['mode'] }, [expect.stringMatching(/is now 'a' \| 'b'$/)]],
  [{ properties: { mode: MODE, more: MODE }, required: ['more'] }, ['input.more is new and required']],
])('an input may only accept more: %j', ([schema, breaks]) => {
  const shapeOf = (fields: object) => shapeOfSchema({ type: 'object', ...fields }, 'input');
  expect(breaksForWriters(shapeOf({ properties: { mode: MODE } }), shapeOf(schema))).toEqual(breaks);
});

test.for([
  ["'a' | 'b' | 'c'", 0],
  ["'a' | 'c'", 1],
  ["'a' | 'b' | null", 1],
  ["'a' | 'b' | absent", 1],
  ['number', 1],
] as const)('a declared result may only gain values: %s', ([status, breaks]) => {
  expect(breaksForReaders({ status: "'a' | 'b'" }, { status })).toHaveLength(breaks);
});
