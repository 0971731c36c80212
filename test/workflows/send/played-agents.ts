import { tellAgent } from '../../../src/core/agents/messages/send-to-agent.ts';
import { branchDataPath } from '../../../src/core/storage/index.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

/** Two working agents, `a` and `b`. */
export async function playedAgents() {
  const repo = new Sandbox().repo();
  const [a, b] = await Promise.all(
    ['a', 'b'].map(async (branch) => playAgent(repo, branch, (await repo.create(branch)).path)),
  );
  return { repo, a, b };
}

/** A working agent in the branch's worktree, whose process is the test's own. */
export async function playAgent(repo: Folder, branch: string, path: string) {
  const data = { commonDir: `${repo.path}/.git` };
  const [folder, launchId] = [repo.at(branchDataPath(data, branch)), crypto.randomUUID()];
  const supervisor = { pid: process.pid, startedAt: null };
  const launch = { launchId, mode: 'terminal', supervisor, window: null, ending: null, countedUsd: 0 };
  folder.write({ 'agent.json': JSON.stringify({ format: 1, ...launch, launchedAt: new Date() }) });
  const env = { WT_AGENT_DATA: folder.path, WT_AGENT_LAUNCH: launchId, WT_PATH: path };
  const hook = (name: string, fields: object = {}) => {
    const input = JSON.stringify({
      hook_event_name: name,
      session_id: 's',
      transcript_path: '/none',
      ...fields,
    });
    return repo.run('wtx', ['__hook', 'report', String(process.pid)], { env, input });
  };
  await hook('UserPromptSubmit', { prompt: 'work' });
  const tell = (text: string) => tellAgent({ repo: data } as never, { path, branch }, text);
  return { folder, env, hook, tell };
}
