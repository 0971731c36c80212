import { expect, test } from 'vitest';
import { bash, claudeWorld } from '../send/fixtures.ts';
import { PLAN, PLANNER, TICK, world } from './fixtures.ts';

test('the real Claude Code is restarted in its conversation when the model hangs, and not in a long call or gate', async (context) => {
  const { box, repo, model } = await claudeWorld(context, {
    permissions: { defaultMode: 'default', allow: ['Bash'] },
  });
  // A busy machine may add a restart while Claude Code starts, so the test counts what was cut off, not restarts.
  box.settings({
    agent: { headless: { max_silence: '15s' } },
    workflow: { quality_gates: [`echo began >> '${box.root.path}/gate'; sleep 18`] },
  });
  model
    .when(PLANNER, { answer: PLAN })
    .when(
      /Implement WT-1 in this worktree/,
      bash('sleep 18; echo hello > greet.js; echo slept'),
      () => new Promise(() => {}),
    )
    .when(/You were restarted/, bash(TICK));

  const { exitCode, stderr } = await repo.wtx('start', 'Add a greeting', '--headless', '--yes');
  expect(exitCode, stderr).toBe(0);
  expect(stderr).toContain('The agent did nothing for 15s, so it is restarted.');
  expect(model.runs(/You were restarted/)[0].toolResults).toContain('slept');
  expect(box.root.read('gate')).toBe('began\n');
});

test('an agent that stays silent is restarted twice, and then the work stops', async () => {
  const { repo, implementer } = await world({ agent: { headless: { max_silence: '2s' } } });
  implementer.does('exec sleep 600');
  const error = await repo.error(1, 'start', 'ENG-1', '--headless', '--yes');
  expect({ code: error.code, runs: implementer.runs.length }).toEqual({ code: 'agent_silent', runs: 3 });
  expect(implementer.prompt).toContain('Implement ENG-1');
});
