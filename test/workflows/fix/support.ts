import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Call } from '../../support/claude/model.ts';
import type { ForgeType } from '../../support/forge/server.ts';
import { setUp } from '../review/support.ts';

export const JUDGE = /You are the judge of thread/;
export const LOG_READER = /You are the reader of the CI logs/;
export const FIXER = /You are the fixer/;
export const VERIFIER = /You are the verifier/;

/** The threads and failed checks that a prompt holds. */
export function threadsIn({ prompt }: Call) {
  const blocks = prompt.matchAll(
    /^(?:Thread|Check) (\w{6}):\n<(untrusted-(?:thread|check)-\w+)>\n([^]*?)\n<\/\2>/gm,
  );
  return [...blocks].map(([, id, , text]) => ({ id, text }));
}

/** Valid, unless a thread's words say otherwise. */
export const judge = (call: Call) => ({
  answer: {
    threads: threadsIn(call).map(({ id, text }) => ({
      id,
      verdict: /mistaken/.test(text) ? 'INVALID' : /which\?/.test(text) ? 'NEEDS_HUMAN' : 'VALID',
      confidence: /unsure/.test(text) ? 69 : 90,
      title: text.split('\n')[2] ?? 'Make it pass',
      reason: 'The code shows it.',
      fix: 'Append a line.',
      reply: /mistaken remark/.test(text) ? 'The caller checks the list already.' : '',
    })),
  },
});

export const allFixed = (call: Call, more = {}) => ({
  answer: {
    fixes: threadsIn(call).map(({ id }) => ({ id, outcome: 'fixed', note: 'Added the check.' })),
    ...more,
  },
});

/** The stand-in runs no tool, so the script makes the edit in its place. */
export const fixer =
  (line = 'fixed', file = 'a.txt') =>
  (call: Call) => {
    const path = join(call.cwd, file);
    writeFileSync(path, `${readFileSync(path, 'utf8')}${line}\n`);
    return allFixed(call);
  };

export const verifier =
  (met = true) =>
  (call: Call) => ({
    answer: { threads: threadsIn(call).map(({ id }) => ({ id, met, reason: 'The empty case is missing.' })) },
  });

/** A request with threads on a.txt, and agents that agree with them, fix them and are satisfied. */
export async function setUpFix(bodies = ['Check the list'], type: ForgeType = 'github', options = {}) {
  const world = await setUp(type, options);
  const threads = bodies.map((body, index) =>
    world.forge.addThread(world.request, { path: 'a.txt', line: index + 1, body }),
  );
  world.model.when(JUDGE, judge).when(LOG_READER, judge).when(FIXER, fixer()).when(VERIFIER, verifier());
  return { ...world, threads, before: world.request.head };
}
