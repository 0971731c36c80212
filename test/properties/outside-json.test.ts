import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readClaudeResult } from '../../src/adapters/agents/claude/run-result.ts';
import { linearWebhookReader } from '../../src/adapters/trackers/linear/webhook.ts';
import type { JobResult } from '../../src/system/process.ts';
import { anyText, SEEDED } from './support.ts';

const SECRET = 'made-up-secret';
const sign = (body: Buffer) => createHmac('sha256', SECRET).update(body).digest('hex');

function delivery(state: unknown, changes = {}) {
  const data = { id: 'uuid', identifier: 'ENG-1', state: { name: state } };
  const event = { type: 'Issue', action: 'create', webhookTimestamp: Date.now(), data, ...changes };
  return Buffer.from(JSON.stringify(event));
}

test('a signed delivery gives its move, and is refused once any bit of it has changed', async () => {
  const read = await linearWebhookReader(SECRET);
  const property = fc.property(anyText, fc.nat(), fc.nat(7), (state, at, bit) => {
    const body = delivery(state);
    const signature = sign(body);
    expect(read(body, signature)).toMatchObject({ id: 'ENG-1', state });
    body[at % body.length] ^= 1 << bit;
    expect(() => read(body, signature)).toThrow(expect.objectContaining({ status: expect.any(Number) }));
  });
  fc.assert(property, SEEDED);
});

test('a signed delivery with anything in any field is a move, no news, or the fault of its sender', async () => {
  const read = await linearWebhookReader(SECRET);
  const field = fc.constantFrom(
    'type',
    'action',
    'actor',
    'createdAt',
    'webhookTimestamp',
    'data',
    'updatedFrom',
  );
  const property = fc.property(field, fc.oneof(fc.jsonValue(), fc.double()), (name, value) => {
    const body = delivery('Todo', { [name]: value });
    try {
      const move = read(body, sign(body));
      return move === null || (move.id === 'ENG-1' && Date.parse(move.at) > 0);
    } catch (error) {
      return (error as { status?: number }).status === 400;
    }
  });
  fc.assert(property, SEEDED);
});

test("Claude Code's result is found after any noise, and noise alone is never a success", () => {
  const ended = (stdout: string) => readClaudeResult({ exitCode: 0, stdout, stderr: '' } as JobResult, '1m');
  const property = fc.property(fc.oneof(anyText, fc.json()), anyText, fc.nat(), (noise, answer, cost) => {
    const result = JSON.stringify({ is_error: false, total_cost_usd: cost, structured_output: { answer } });
    expect(ended(`${noise}\n${result}\n`)).toEqual({
      failure: null,
      costUsd: cost,
      tokens: { input: 0, output: 0, cached: 0 },
      structuredOutput: { answer },
    });
    expect(ended(noise).failure).not.toBeNull();
  });
  fc.assert(property, SEEDED);
});
