import type { TicketScope } from '../core/project.ts';
import type { SignIn } from '../core/sign-in.ts';
import { forgeSignIns } from './forge/sign-in.ts';
import { linearSignIn } from './linear/account.ts';

/** One check a service. It gives a row for each host, and reports a bad credential there instead of throwing. */
const CHECKS: readonly ((scope: TicketScope) => Promise<SignIn | SignIn[]>)[] = [linearSignIn, forgeSignIns];

export async function listSignIns(scope: TicketScope): Promise<SignIn[]> {
  return (await Promise.all(CHECKS.map((check) => check(scope)))).flat();
}
