// A resumed conversation keeps the permissions of its last run. After a headless one, a person would get a Codex that
// never asks, with a sandbox that was made for that run or with none. So they are set as a new conversation has them.
import type { AgentSession } from '../../../core/contracts/index.ts';
import { fieldOf, textField } from '../../../system/plain-json.ts';
import { askAppServer } from './app-server.ts';
import type { CodexConfig } from './config-arguments.ts';
import { ignoreFolderConfig } from './user-setup.ts';

export async function permissionsForResuming(
  command: string,
  { cwd, foreign }: Pick<AgentSession, 'cwd' | 'foreign'>,
): Promise<CodexConfig> {
  const [answer] = await askAppServer(command, cwd, foreign ? ignoreFolderConfig(cwd) : {}, [
    ['config/read', { cwd }],
  ]);
  const chosen = (key: string): string | null => textField(fieldOf(answer, 'config'), key);
  const profile = chosen('default_permissions');
  // On someone else's code a new conversation asks before it changes anything.
  const sandbox = chosen('sandbox_mode') ?? (foreign ? 'read-only' : 'workspace-write');
  return {
    approval_policy: chosen('approval_policy') ?? 'on-request',
    ...(profile === null ? { sandbox_mode: sandbox } : { default_permissions: profile }),
  };
}
