import { expect, test } from 'vitest';
import * as z from 'zod';
import { answerFormOf } from '../../../../src/adapters/agents/codex/answer-form.ts';
import { strictSchemaFaults } from '../../../support/codex/wire.ts';

const step = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('edit'), note: z.string().optional() }),
  z.object({ kind: z.literal('run') }),
]);
const answer = z.object({
  title: z.string().describe('One line.').optional(),
  tags: z.array(z.string()).default([]),
  line: z.int().nullish(),
  steps: z.array(step),
});

test('a schema becomes strict, and only the nulls that this added are taken out of the answer', () => {
  const { schema, isStrict, read } = answerFormOf(answer);
  const message = JSON.stringify({
    title: null,
    tags: null,
    line: null,
    steps: [{ kind: 'edit', note: null }],
  });
  expect({
    isStrict,
    faultsBefore: strictSchemaFaults(z.toJSONSchema(answer, { io: 'input' })).length > 0,
    faults: strictSchemaFaults(schema),
    title: schema.properties.title,
    value: answer.parse(read(message)),
  }).toEqual({
    isStrict: true,
    faultsBefore: true,
    faults: [],
    title: { description: 'One line.', anyOf: [{ type: 'string' }, { type: 'null' }] },
    value: { tags: [], line: null, steps: [{ kind: 'edit' }] },
  });
});

test.for([
  ['any value', z.object({ value: z.unknown() })],
  ['any keys', z.object({ counts: z.record(z.string(), z.number()) })],
  ['any object', z.unknown().meta({ type: 'object' })],
])('a schema with %s is not narrowed to an empty object', ([, schema]) => {
  expect(answerFormOf(schema).isStrict).toBe(false);
});

test.for([
  ['```json\n{"steps":[]}\n```', true],
  ['{"steps":null}', false],
  ['not json', false],
  ['null', false],
])('the message %j is an answer: %s', ([message, isAnswer]) => {
  expect(answer.safeParse(answerFormOf(answer).read(message)).success).toBe(isAnswer);
});
