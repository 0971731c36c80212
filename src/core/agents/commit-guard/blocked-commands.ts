import { isCommittedStage, peekStage } from '../../branches/index.ts';
import { findWatchedCall, listCalls } from './find-calls.ts';
import {
  findTypedApproval,
  isCoveredByApproval,
  type GuardedCall,
  type GuardedWorktree,
} from './typed-approval.ts';

/** `__hook` is how an approval is recorded. */
const BLOCKED_SUBCOMMANDS = { git: ['commit', 'push'], wtx: ['commit', 'finish', '__hook'] };
const APPROVING_TEXT = /\/wt:(?:commit|finish)/;
/** Through these, a shell command's text can reach a session as if a person had typed it. */
const TYPING_PROGRAMS = ['tmux', 'screen', 'zellij', 'xdotool', 'osascript', 'claude'];

/** Why the agent may not run a shell command yet, or null if it may. An unreadable stage blocks too. */
export function whyCommandIsBlocked(call: GuardedCall, worktree: GuardedWorktree): string | null {
  const blocked = findBlockedCommand(call.command);
  if (blocked === null || isCommittedStage(peekStage(worktree.folder))) return null;
  const approval = findTypedApproval(worktree.folder, call);
  if (approval === null)
    return (
      `wtx blocked "${blocked}": a person has to try this work before it is committed. Do not look for another way. ` +
      'Leave the changes uncommitted, say how to test them, and ask the person to run `wt commit` in their own shell ' +
      'or, if this session has the command, to type /wt:commit.'
    );
  if (isCoveredByApproval(call, approval, worktree)) return null;
  return (
    `wtx blocked "${blocked}": the person has approved only \`wtx ${approval.command}\`, for this worktree. ` +
    'Run it from there, by itself, with no target. A flag that skips a check has to be typed by the person.'
  );
}

/** The first command in the script that commits, pushes, merges or poses as the person, such as `git push`. */
export function findBlockedCommand(script: string): string | null {
  const call = findWatchedCall(script, ({ program, subcommand, args }) => {
    if (program === 'wtx' && subcommand === 'start' && args.includes('--chain')) return 'wtx start --chain';
    // A subcommand that is only known at run time could be any, so it is blocked.
    const isBlocked = BLOCKED_SUBCOMMANDS[program].includes(subcommand) || subcommand.includes('$');
    return isBlocked ? `${program} ${subcommand}` : null;
  });
  return call ?? findTypingOfApproval(script);
}

function findTypingOfApproval(script: string): string | null {
  const text = APPROVING_TEXT.exec(script.replace(/['"\\]/g, ''))?.[0];
  if (text === undefined) return null;
  const call = listCalls(script, TYPING_PROGRAMS).find(({ program }) => TYPING_PROGRAMS.includes(program));
  return call === undefined ? null : `${call.program} ${text}`;
}
