// The terminals that the person sits at: whether one shows an agent, and how to ring them.
import { closeSync, constants, fstatSync, openSync, writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { listTmuxClients, ownPane, readPanePlace } from '../../../system/tmux.ts';
import type { LaunchRecord } from '../launch/launch-record.ts';

const STDERR = 2;
const BELL = '\x07';
/** Outside tmux nothing tells which terminal is in front, so one that has had a key lately counts as watched. */
const RECENT_INPUT_MS = 30_000;

export async function isPersonLookingAt(launch: LaunchRecord | null): Promise<boolean> {
  const place = placeOf(launch);
  if (place === null) return isatty(STDERR) && Date.now() - fstatSync(STDERR).atimeMs < RECENT_INPUT_MS;
  const [pane, clients] = await Promise.all([readPanePlace(place), listTmuxClients(place.socket)]);
  return clients.some(({ window, isFocused }) => isFocused && window === pane?.window);
}

/**
 * tmux would swallow the notification escape, so it goes straight to each terminal that is attached. The bell goes to
 * the agent's pane, so that tmux marks its window and rings the terminals of that session.
 */
export async function notifyInTerminal(text: string, launch: LaunchRecord | null): Promise<void> {
  const place = placeOf(launch);
  if (place === null) {
    if (isatty(STDERR)) writeSync(STDERR, `${notificationEscape(text, process.env.TERM ?? '')}${BELL}`);
    return;
  }
  const [pane, clients] = await Promise.all([readPanePlace(place), listTmuxClients(place.socket)]);
  if (pane !== null) writeToTerminal(pane.tty, BELL);
  for (const { tty, terminal, session } of clients)
    writeToTerminal(tty, `${notificationEscape(text, terminal)}${session === pane?.session ? '' : BELL}`);
}

/** The agent's window or, for one without, the pane in which this wtx runs. */
function placeOf(launch: LaunchRecord | null): { id: string; socket: string } | null {
  // After a restart of tmux, the window of an agent that has exited may be another's.
  const isOwn = launch?.supervisor.pid === process.pid;
  return (isOwn || launch?.ending === null ? launch.window : null) ?? (isatty(STDERR) ? ownPane() : null);
}

/** `text` holds no control character. OSC 9 takes a leading number for a command, which the prefix rules out. */
function notificationEscape(text: string, terminal: string): string {
  return /^(foot|rxvt)/.test(terminal) ? `\x1b]777;notify;wtx;${text}\x1b\\` : `\x1b]9;wtx: ${text}\x1b\\`;
}

/** A terminal that has stopped reading, such as one behind a dead connection, must not block the others. */
function writeToTerminal(tty: string, text: string): void {
  const file = openSync(tty, constants.O_WRONLY | constants.O_NOCTTY | constants.O_NONBLOCK);
  try {
    writeSync(file, text);
  } finally {
    closeSync(file);
  }
}
