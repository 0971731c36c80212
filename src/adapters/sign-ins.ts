import type { TicketScope } from '../core/project/project.ts';
import type { SignIn } from '../core/contracts/sign-in.ts';
import { forgeSignIns } from './forges/shared/sign-in.ts';
import { checkLinearSignIn } from './trackers/linear/sign-in.ts';

/** One check a service. It gives a row for each host, and reports a bad credential there instead of throwing. */
const CHECKS: readonly ((scope: TicketScope) => Promise<SignIn | SignIn[]>)[] = [
  checkLinearSignIn,
  forgeSignIns,
];

export async function listSignIns(scope: TicketScope): Promise<SignIn[]> {
  return (await Promise.all(CHECKS.map((check) => check(scope)))).flat();
}
