import { expect, test } from 'vitest';
import { conversationOf, setAsideFor } from '../../../../src/core/agents/launch/conversations.ts';
import { recordAgentState } from '../../../../src/core/worktrees/agent-report.ts';
import { Sandbox } from '../../../support/sandbox.ts';

test("an agent never gets another's conversation, even while that one's report is still there", () => {
  const folder = new Sandbox().root.path;
  const report = (id: string) =>
    recordAgentState(
      folder,
      { launchId: id, process: { pid: 1, startedAt: null }, conversation: { id, transcript: `/${id}` } },
      { state: 'waiting' },
    );
  const launchAfter = (last, agentName: string) => ({
    agentName,
    setAside: setAsideFor(folder, last, agentName),
  });
  const owners = (launch) => ['claude', 'codex'].map((name) => conversationOf(folder, launch, name)?.id);

  report('first');
  const released = { agentName: undefined };
  const codex = launchAfter(released, 'codex');
  const seen = { released: owners(released), changed: owners(codex) };
  report('second');
  const back = launchAfter(codex, 'claude');
  expect({ ...seen, talked: owners(codex), back: owners(back) }).toEqual({
    released: ['first', undefined],
    changed: ['first', undefined],
    talked: ['first', 'second'],
    back: ['first', 'second'],
  });
});
