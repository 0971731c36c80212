import { isCommittedStage, peekStage } from '../../branches/index.ts';
import { findWatchedCall } from './find-calls.ts';

const BLOCKED_SUBCOMMANDS = { git: ['commit', 'push'], wtx: ['commit', 'finish'] };

/** Why the agent may not run a shell command yet, or null if it may. An unreadable stage blocks too. */
export function whyCommandIsBlocked(script: string, folder: string): string | null {
  const blocked = findBlockedCommand(script);
  if (blocked === null || isCommittedStage(peekStage(folder))) return null;
  return (
    `wtx blocked "${blocked}": a person has to try this work before it is committed. Do not look for another way. ` +
    'Leave the changes uncommitted, say how to test them, and ask the person to run `wt commit` in their own shell.'
  );
}

/** The first command in the script that commits, pushes or merges, such as `git push`. */
export function findBlockedCommand(script: string): string | null {
  return findWatchedCall(script, ({ program, subcommand, args }) => {
    if (program === 'wtx' && subcommand === 'start' && args.includes('--chain')) return 'wtx start --chain';
    // A subcommand that is only known at run time could be any, so it is blocked.
    const isBlocked = BLOCKED_SUBCOMMANDS[program].includes(subcommand) || subcommand.includes('$');
    return isBlocked ? `${program} ${subcommand}` : null;
  });
}
