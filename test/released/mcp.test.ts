import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';
import { observeMcp, type McpSurface } from './mcp.ts';
import { readRecord, RELEASES } from './releases.ts';
import { breaksForWriters, breaksInSample } from './shape.ts';

test.for(RELEASES)('the MCP tools of $version take and return what they did', async (release) => {
  const released = readRecord<McpSurface>(release, 'mcp.json');
  const current = await observeMcp(new Sandbox());
  expect({
    inputs: breaksForWriters(released.inputs, current.inputs),
    results: breaksInSample(released.results, current.results),
    noLongerReadOnly: released.readOnly.filter((name) => !current.readOnly.includes(name)),
  }).toEqual({ inputs: [], results: [], noLongerReadOnly: [] });
});
