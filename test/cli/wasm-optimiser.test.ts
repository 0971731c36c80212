import { expect, test } from 'vitest';
import { LinearServer } from '../support/linear/server.ts';
import { Sandbox } from '../support/sandbox.ts';

/** The tag stands for V8's version and flags, which a code cache has to match. */
const PROBE = `
  const { cachedDataVersionTag } = require('node:v8');
  const tags = { atStart: cachedDataVersionTag() };
  const { fetch } = globalThis;
  globalThis.fetch = (...args) => ((tags.atRequest = cachedDataVersionTag()), fetch(...args));
  process.on('exit', () => {
    require('node:fs').writeFileSync(__dirname + '/tags.json', JSON.stringify({ ...tags, atExit: cachedDataVersionTag() }));
  });`;

test("V8's flags change silently for a request, and are back when the code cache is saved", async () => {
  const box = new Sandbox();
  const repo = box.repo();
  (await LinearServer.start(box)).addTicket('ENG-1');
  box.root.write({ 'probe.cjs': PROBE });

  const { exitCode, stderr } = await repo.run('wtx', ['ticket', 'show', 'ENG-1', '--json'], {
    env: { NODE_OPTIONS: `--require "${box.root.path}/probe.cjs"` },
  });
  const { atStart, atRequest = atStart, atExit } = JSON.parse(box.root.read('tags.json'));
  expect({ exitCode, stderr, haveChanged: atRequest !== atStart, areBack: atExit === atStart }).toEqual({
    exitCode: 0,
    stderr: '',
    haveChanged: true,
    areBack: true,
  });
});
