import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { publicCommandsOf } from '../inputs.ts';
import { CLONE, readRecord, recordPath, RELEASES } from '../releases.ts';
import { breaksInSample } from '../shape.ts';
import { commandOf, ObservedCli, type Documents } from './scene.ts';
import { SCENES } from './scenes/index.ts';

test.for(SCENES)('$name: each document still has every released field', async (scene, context) => {
  const cli = new ObservedCli();
  await scene.play(cli, context);

  const commands = publicCommandsOf(CLONE).map(({ name }) => name);
  const printed = Object.keys(cli.documents).map((name) => commandOf(name, commands));
  expect(printed).toEqual(expect.arrayContaining(scene.commands));

  const record = `json/${scene.name}.json`;
  // A scene that is newer than a release has no record there. `coverage.test.ts` notices a record that is lost.
  for (const release of RELEASES.filter((each) => existsSync(recordPath(each, record)))) {
    const breaks = Object.entries(readRecord<Documents>(release, record)).flatMap(([name, shape]) =>
      name in cli.documents
        ? breaksInSample(shape, cli.documents[name]).map((problem) => `${name}: ${problem}`)
        : [`${name}: the scene no longer runs it`],
    );
    expect.soft(breaks, `since release ${release.version}`).toEqual([]);
  }
});
