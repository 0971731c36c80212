import { readBriefStatus, type BriefStatus } from '../../core/agents/index.ts';
import { printDirectly } from '../output.ts';
import { splitDirectoryFlags } from './arguments.ts';

const LONGEST_NAME = 32;

/** Answers `status --line`, with any `-C <dir>`. It never reads stdin, which a prompt shares with its shell. */
export function answerStatusLine(argv: readonly string[]): boolean {
  const { directory, words } = splitDirectoryFlags(argv);
  if (words.length !== 2 || words[0] !== 'status' || words[1] !== '--line') return false;
  const line = renderStatusLine(readBriefStatus(directory));
  if (line !== '') printDirectly(`${line}\n`);
  return true;
}

/** Plain text, since every kind of prompt marks colours in its own way. */
export function renderStatusLine(status: BriefStatus): string {
  const { ticket, branch, stage, tasks, agent, reason, othersWaiting, othersBlocked } = status;
  const work = [
    safeForPrompt(ticket ?? branch ?? ''),
    stage?.replaceAll('_', ' '),
    tasks && `${tasks.done}/${tasks.total}`,
  ];
  return [
    work.filter(Boolean).join(' '),
    agent !== null &&
      agent !== 'exited' &&
      `agent ${agent}${reason === null || reason === 'done' ? '' : `: ${reason}`}`,
    othersWaiting > 0 &&
      `${othersWaiting} waiting elsewhere${othersBlocked > 0 ? `, ${othersBlocked} blocked` : ''}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

/** A prompt may expand `$`, backticks, `%`, `!`, `#` or `\`, so only what is known to be harmless is kept. */
function safeForPrompt(name: string): string {
  const characters = Array.from(name.replace(/[^\p{L}\p{M}\p{N}_./+-]/gu, '_'));
  return characters.length > LONGEST_NAME
    ? `${characters.slice(0, LONGEST_NAME - 1).join('')}…`
    : characters.join('');
}
