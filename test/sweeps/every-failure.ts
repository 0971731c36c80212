import { expect } from 'vitest';
import type { Call } from '../support/forge/http.ts';
import type { ForgeServer } from '../support/forge/server.ts';
import type { GiteaServer } from '../support/gitea/server.ts';
import type { Folder } from '../support/sandbox.ts';
import { run } from '../workflows/review/support.ts';

type Strike = 'refused' | 'taken';

/**
 * Runs a command again and again in one repository, each time failing the first request that has not failed yet, until
 * a run meets no failure. A write fails twice: before it takes effect, and after. The forge then stays out of reach for
 * the rest of that run, by a rate limit, which unlike a lost connection costs no waiting.
 */
export async function throughEveryFailure(forge: ForgeServer | GiteaServer, repo: Folder, ...args: string[]) {
  const struck = new Map<string, number>();
  for (let runs = 1; ; runs += 1) {
    const strikes = new Map<Call, Strike | null>();
    const decide = (call: Call): Strike | null => {
      if ([...strikes.values()].some(Boolean)) return 'refused';
      const times = struck.get(call.text) ?? 0;
      if (times >= (call.isWrite ? 2 : 1)) return null;
      struck.set(call.text, times + 1);
      return times === 0 ? 'refused' : 'taken';
    };
    const matching = (wanted: Strike) => {
      const test = () => {
        const call = forge.calls.at(-1);
        if (!strikes.has(call)) strikes.set(call, decide(call));
        return strikes.get(call) === wanted;
      };
      return { match: { test } as unknown as RegExp, times: Infinity };
    };
    forge.fail('429', matching('refused'));
    forge.fail('lost-reply', matching('taken'));
    const result = await run(repo, ...args);
    forge.heal();
    if (![...strikes.values()].some(Boolean)) return { ...result, runs };
    // What fails after a merge is only a warning, and the next run tries it again.
    if (result.merged === true && result.stderr.includes('warning:')) continue;
    expect(result.exitCode, `run ${runs} of ${args[0]} must report its failure\n${result.stderr}`).toBe(1);
  }
}
