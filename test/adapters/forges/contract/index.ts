import type { ConnectForge } from '../connect.ts';
import { checksContract } from './checks.ts';
import { mergingContract } from './merging.ts';
import { pullRequestContract } from './pull-requests.ts';
import { threadContract } from './threads.ts';

/** What every forge must do. The files beside this folder test what only some can, and each one's own rules. */
export function forgeContract(connect: ConnectForge) {
  for (const part of [pullRequestContract, threadContract, checksContract, mergingContract]) part(connect);
}
