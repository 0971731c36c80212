import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { publicCommandsOf } from '../inputs.ts';
import { CLONE, readRecord, recordPath, RELEASES } from '../releases.ts';
import type { Shape } from '../shape.ts';
import { commandOf, type Documents } from './scene.ts';
import { SCENES } from './scenes/index.ts';

/** Its stdout is the MCP protocol, which `mcp.test.ts` holds. */
const WITHOUT_JSON = 'mcp';

const commands = publicCommandsOf(CLONE)
  .map(({ name }) => name)
  .filter((name) => name !== WITHOUT_JSON);

test('every command prints its JSON in a scene, so that the next release records it', () => {
  const covered = SCENES.flatMap((scene) => scene.commands);
  const withoutScene = commands.filter((name) => !covered.includes(name));
  expect(withoutScene, 'add each to a scene in test/released/json/scenes').toEqual([]);
});

test.for(RELEASES)('every command of $version has a recorded shape that a scene still checks', (release) => {
  const files = readdirSync(recordPath(release, 'json'));
  const recorded = files
    .flatMap((file) => Object.keys(readRecord<Documents>(release, `json/${file}`)))
    .map((name) => commandOf(name, commands));
  const commandLine = readRecord<Shape>(release, 'command-line.json');
  expect({
    withoutRecord: commands.filter((name) => `wt ${name}` in commandLine && !recorded.includes(name)),
    withoutScene: files.filter((file) => !SCENES.some(({ name }) => file === `${name}.json`)),
  }).toEqual({ withoutRecord: [], withoutScene: [] });
});
