import { findWatchedCall, type WatchedCall } from './find-calls.ts';

/** Why no agent may run a shell command, whatever its stage, or null. `wt send` refuses an agent's answer itself too. */
export function whyAnswerIsBlocked(script: string): string | null {
  const blocked = findWatchedCall(script, answersRequest);
  return (
    blocked &&
    `wtx blocked "${blocked}": only a person may answer what an agent asks. Do not look for another way. ` +
      'Tell the person which agent is waiting.'
  );
}

function answersRequest({ program, subcommand, args }: WatchedCall): string | null {
  if (program !== 'wtx' || !(subcommand === 'send' || subcommand.includes('$'))) return null;
  const flags = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  const flag = flags.map((word) => /^--(?:allow|deny|request)(?==|$)/.exec(word)?.[0]).find(Boolean);
  return flag === undefined ? null : `wtx send ${flag}`;
}
