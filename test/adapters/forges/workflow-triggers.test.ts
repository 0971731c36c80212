import { expect, test } from 'vitest';
import {
  mayStartOnChanges,
  parseWorkflowFile,
  surelyStarts,
} from '../../../src/adapters/forges/shared/workflow-triggers.ts';

const change = { base: 'main', pushedBranch: 'feat/a', readPaths: async () => ['README.md', 'docs/v2/a.md'] };

test.for([
  ['push', true],
  ['[workflow_dispatch, pull_request]', true],
  ['{ pull_request: , schedule: [{ cron: "0 0 * * *" }] }', true],
  ['{ workflow_dispatch: { inputs: { push: {} } } }', false],
  ['pull_request_target', false],
  ['{ push: { tags: [v*] } }', false],
  ['{ push: { tags-ignore: [v*] } }', false],
  ['{ push: { tags: [v*], branches: ["**"] } }', true],
  ['{ push: { branches: main } }', false],
  ['{ push: { branches: ["*"] } }', false],
  ['{ push: { branches: ["feat/**", "!**/a"] } }', false],
  ['{ push: { branches: ["feat/**", "!**/a", "feat/[a-c]"] } }', true],
  ['{ push: { branches-ignore: [main] } }', true],
  ['{ push: { paths: [docs/**] } }', false],
  ['{ pull_request: { branches: [develop, 1.0] } }', false],
  ['{ pull_request: { branches: ["mains?"] } }', true],
  ['{ pull_request: { branches: ["ma.n"] } }', false],
  ['{ pull_request: { branches: ["+"] } }', false],
  ['{ pull_request: { types: [closed] } }', false],
  ['{ pull_request: { types: [opened, synchronize, labeled] } }', true],
  ['{ pull_request: { paths-ignore: ["**.md"] } }', false],
  ['{ pull_request: { paths-ignore: ["**/*.md"] } }', false],
  ['{ pull_request: { paths-ignore: ["*.md"] } }', true],
  ['{ pull_request: { paths: ["docs/v[0-9]+/*"] } }', true],
  ['{ pull_request: { paths: [docs/**, "!**.md"] } }', false],
] as const)('on: %s is sure to start: %s', async ([on, starts]) => {
  expect(await surelyStarts(parseWorkflowFile('ci.yml', `on: ${on}`), change)).toBe(starts);
});

test("a fork's push starts nothing, and a file that cannot be read may start anything", async () => {
  const broken = parseWorkflowFile('ci.yml', 'on: [push');
  expect({
    fork: await surelyStarts(parseWorkflowFile('ci.yml', 'on: push'), { ...change, pushedBranch: null }),
    brokenSurely: await surelyStarts(broken, change),
    brokenMay: mayStartOnChanges(broken),
    wordInAStep: mayStartOnChanges(
      parseWorkflowFile('a.yml', 'on: release\njobs: { a: { steps: [run: git push] } }'),
    ),
  }).toEqual({ fork: false, brokenSurely: false, brokenMay: true, wordInAStep: false });
});
