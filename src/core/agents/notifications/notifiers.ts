// Each way of reaching the person. A notification holds a model's words, so they are only ever passed as data.
import { failed } from '../../../system/errors.ts';
import { runJob, runShell, type JobResult } from '../../../system/process.ts';
import { escapeMarkup, postToSlack } from '../../../system/slack.ts';
import { linesOf, shorten, singleLine } from '../../../system/text.ts';
import type { TmuxWindow } from '../../../system/tmux.ts';
import type { NotifyEvent, Settings } from '../../settings/index.ts';
import { AGENT_FOLDER_VARIABLE, AGENT_LAUNCH_VARIABLE } from '../../worktrees/index.ts';
import type { LaunchRecord } from '../launch/launch-record.ts';
import { notifyInTerminal } from './terminal.ts';

/** What `notify.command` gets on stdin. */
export interface AgentNotification {
  event: NotifyEvent;
  /** One line, such as `ENG-7 (shop): asks permission`. */
  title: string;
  message: string | null;
  /** `path` is the main checkout. */
  repository: { name: string; path: string };
  branch: string | null;
  ticket: string | null;
  path: string;
  agent: string | null;
  /** For `wt send --allow --request`. */
  requestId: string | null;
  resumesAt: string | null;
  window: TmuxWindow | null;
}

interface Notifier {
  name: string;
  send: (notification: AgentNotification, launch: LaunchRecord | null) => Promise<void>;
}

export const DESKTOP_NOTIFIER = process.platform === 'darwin' ? 'osascript' : 'notify-send';

/** Tells a `wt send --allow` that `notify.command` runs which request it was notified of. */
export const NOTIFIED_REQUEST_VARIABLE = 'WT_REQUEST';

const TIME_LIMIT_MS = 10_000;
const LONGEST_POP_UP = 200;
const MAC_SCRIPT = [
  'on run argv',
  'display notification (item 2 of argv) with title (item 1 of argv)',
  'end run',
];

export function notifiersFor({ terminal, desktop, slack, command }: Settings['notify']): Notifier[] {
  const notifiers: (Notifier | false)[] = [
    terminal && { name: 'terminal', send: (each, launch) => notifyInTerminal(oneLine(each), launch) },
    desktop && { name: 'desktop', send: notifyOnDesktop },
    slack !== null && { name: 'slack', send: (each) => notifyInSlack(slack, each) },
    command !== null && { name: 'command', send: (each) => runNotifyCommand(command, each) },
  ];
  return notifiers.filter((notifier) => notifier !== false);
}

function oneLine({ title, message }: AgentNotification): string {
  return message === null ? title : `${title}: ${shorten(singleLine(message), LONGEST_POP_UP)}`;
}

async function notifyOnDesktop({ title, message }: AgentNotification): Promise<void> {
  const [heading, body] = [`wtx: ${title}`, shorten(singleLine(message ?? ''), LONGEST_POP_UP)];
  const options = { cwd: '/', timeoutMs: TIME_LIMIT_MS };
  // A Linux desktop reads the body as markup, and `notify-send` expands its backslashes.
  const plainBody = escapeMarkup(body).replaceAll('\\', '\\\\');
  const args =
    DESKTOP_NOTIFIER === 'osascript'
      ? [...MAC_SCRIPT.flatMap((line) => ['-e', line]), heading, body]
      : ['--app-name=wtx', '--', heading, plainBody];
  throwIfFailed(await runJob(DESKTOP_NOTIFIER, args, options));
}

/** In a code block, Slack shows the model's words as they are and makes no links of them. */
function notifyInSlack(url: string, { title, message }: AgentNotification): Promise<void> {
  const quoted = message === null ? '' : `\n\`\`\`${message.replaceAll('`', "'")}\`\`\``;
  return postToSlack(url, `${title}${quoted}`, TIME_LIMIT_MS);
}

/** The command is the person's, so it gets none of the marks by which wtx knows an agent, and may answer a request. */
async function runNotifyCommand(command: string, notification: AgentNotification): Promise<void> {
  const env = {
    [AGENT_FOLDER_VARIABLE]: undefined,
    [AGENT_LAUNCH_VARIABLE]: undefined,
    CLAUDECODE: undefined,
    [NOTIFIED_REQUEST_VARIABLE]: notification.requestId ?? undefined,
  };
  const input = `${JSON.stringify(notification)}\n`;
  throwIfFailed(
    await runShell(command, { cwd: notification.repository.path, env, input, timeoutMs: TIME_LIMIT_MS }),
  );
}

function throwIfFailed({ exitCode, timedOut, output }: JobResult): void {
  if (timedOut) throw failed('notify_failed', `It did not end in ${TIME_LIMIT_MS / 1000} s.`);
  const last = linesOf(output).at(-1);
  const said = last === undefined ? '.' : `: ${shorten(last, LONGEST_POP_UP)}`;
  if (exitCode !== 0) throw failed('notify_failed', `It exited with code ${exitCode}${said}`);
}
