import { failed, unlessCode } from './errors.ts';
import { run, runAttached } from './process.ts';
import { linesOf, shellWord, singleLine } from './text.ts';

/** Where windows go when wtx itself runs outside tmux. */
const SESSION = 'wtx';
const DESCRIBE = ['-P', '-F', '#{window_id} #{pane_pid} #{socket_path}'];

export interface TmuxWindow {
  /** Such as `@3`. It is unique for as long as its server lives. */
  id: string;
  socket: string;
}

interface WindowOptions {
  name: string;
  cwd: string;
  /** A program and at least one argument, since tmux gives a lone word to a shell. Given none, the user's shell. */
  command?: readonly [string, string, ...string[]];
}

/** Opens a window in the background, with the tmux server's environment. `pid` is that of its program. */
export async function openWindow(options: WindowOptions): Promise<TmuxWindow & { pid: number }> {
  const { name, cwd, command } = options;
  const window = ['-d', ...DESCRIBE, '-n', unexpanded(name), '-c', unexpanded(cwd), '--', ...(command ?? [])];
  const printed = isInsideTmux()
    ? await tmux(['new-window', ...window])
    : await tmux(['new-window', '-t', `=${SESSION}:`, ...window]).catch(() =>
        tmux(['new-session', '-s', SESSION, ...window]),
      );
  const [, id, pid, socket] = /^(@\d+) (\d+) (.+)/.exec(printed) ?? [];
  if (id === undefined || socket === undefined) throw failed('tmux_failed', 'tmux did not name its window.');
  return { id, socket, pid: Number(pid) };
}

/** Brings a window to the front. From outside its server this attaches, and returns once the user detaches. */
export async function showWindow({ id, socket }: TmuxWindow): Promise<void> {
  await tmux(['-S', socket, 'select-window', '-t', id]);
  if (process.env.TMUX?.startsWith(`${socket},`)) {
    if ((await tryTmux(['switch-client', '-t', id])) !== null) return;
    throw failed('tmux_failed', `No tmux client is attached, so window ${id} cannot be shown.`, {
      hint: `Attach one: tmux -S ${shellWord(socket)} attach -t ${id}`,
    });
  }
  const env = { TMUX: undefined };
  const exitCode = await runAttached('tmux', ['-S', socket, 'attach-session', '-t', id], { cwd: '/', env });
  if (exitCode !== 0) throw failed('tmux_failed', 'tmux could not attach to the window.');
}

/**
 * Closes the pane whose command holds a unique word, and so its window unless that has other panes. A window's ID
 * would not do: a restarted server gives it to another window. A pane or a server that is gone is no error.
 */
export async function closePaneStartedWith(socket: string, word: string): Promise<void> {
  const panes = await tryTmux(['-S', socket, 'list-panes', '-a', '-F', '#{pane_id} #{pane_start_command}']);
  const line = linesOf(panes ?? '').find((each) => each.includes(word));
  const pane = line?.match(/^%\d+/)?.[0];
  if (pane !== undefined) await tryTmux(['-S', socket, 'kill-pane', '-t', pane]);
}

/** The text that a pane such as `%3` shows. Null if it cannot be read. */
export async function readPane(socket: string, pane: string): Promise<string | null> {
  return /^%\d+$/.test(pane) ? tryTmux(['-S', socket, 'capture-pane', '-p', '-t', pane]) : null;
}

/** The pane that this process runs in. */
export function ownPane(): { id: string; socket: string } | null {
  const [socket, id] = [socketIn(process.env.TMUX), process.env.TMUX_PANE];
  return socket !== undefined && id !== undefined && /^%\d+$/.test(id) ? { id, socket } : null;
}

/** Takes a window, or a pane in it. One that is gone is no error. */
export async function renameWindow(
  { id, socket }: TmuxWindow,
  rename: (name: string) => string,
): Promise<void> {
  const printed = await tryTmux(['-u', '-S', socket, 'display-message', '-p', '-t', id, '#{window_name}']);
  const [name] = linesOf(printed ?? '');
  // tmux prints a backslash in a name as two.
  if (name !== undefined)
    await tryTmux([
      '-S',
      socket,
      'rename-window',
      '-t',
      id,
      '--',
      unexpanded(rename(name.replaceAll('\\\\', '\\'))),
    ]);
}

/** Where a pane is, or a window's current pane. Null if it is gone. */
export async function readPanePlace({
  id,
  socket,
}: TmuxWindow): Promise<Record<'session' | 'window' | 'tty', string> | null> {
  const format = '#{session_id} #{window_id} #{pane_tty}';
  const printed = await tryTmux(['-S', socket, 'display-message', '-p', '-t', id, format]);
  const [session, window, tty] = (printed ?? '').trim().split(' ');
  return session && window && tty ? { session, window, tty } : null;
}

/** Whether any client shows the pane's window. Null if tmux does not say. */
export async function isPaneShown({ id, socket }: TmuxWindow): Promise<boolean | null> {
  const printed = await tryTmux([
    '-S',
    socket,
    'display-message',
    '-p',
    '-t',
    id,
    '#{window_active_clients}',
  ]);
  return /^\d+$/.test(printed?.trim() ?? '') ? Number(printed) > 0 : null;
}

/** A terminal that is attached to a tmux server. */
export interface TmuxClient {
  session: string;
  /** The window that it shows. */
  window: string;
  tty: string;
  /** Its `$TERM`. */
  terminal: string;
  /** False only if the terminal has said that it lost the focus, which takes tmux's `focus-events`. */
  isFocused: boolean;
}

/** Leaves out programs that drive tmux in control mode, whose input is not a terminal's. */
export async function listTmuxClients(socket: string): Promise<TmuxClient[]> {
  const format =
    '#{client_control_mode} #{session_id} #{window_id} #{client_tty} #{client_flags} #{client_termname}';
  return linesOf((await tryTmux(['-S', socket, 'list-clients', '-F', format])) ?? '').flatMap((line) => {
    const [isControl, session, window, tty, flags = '', terminal = ''] = line.split(' ');
    // Before 3.2, tmux gives no flags.
    const isFocused = flags === '' || flags.split(',').includes('focused');
    return isControl !== '1' && session && window && tty
      ? [{ session, window, tty, terminal, isFocused }]
      : [];
  });
}

/** Null if tmux fails, as it does for a pane or a server that is gone, or is not installed. */
function tryTmux(args: readonly string[]): Promise<string | null> {
  return unlessCode(tmux(args), 'tmux_failed', 'program_missing');
}

/** The socket of the server that a value of `$TMUX` names. */
export function socketIn(variable: string | undefined): string | undefined {
  return variable?.replace(/,\d+,-?\d+$/, '') || undefined;
}

export function serverPidIn(variable: string | undefined): number | undefined {
  return Number(/,(\d+),-?\d+$/.exec(variable ?? '')?.[1]) || undefined;
}

export function isInsideTmux(): boolean {
  return Boolean(process.env.TMUX);
}

async function tmux(args: readonly string[]): Promise<string> {
  // A word that ends in a semicolon would end the command.
  const words = args.map((word) => word.replace(/;$/, '\\;'));
  const { exitCode, stdout, stderr } = await run('tmux', words, { cwd: '/' });
  if (exitCode !== 0) throw failed('tmux_failed', `tmux failed: ${singleLine(stderr)}`);
  return stdout;
}

/** tmux expands formats in names and directories, and `#(…)` would run a command. It leaves a `#` before `[` as it is. */
function unexpanded(text: string): string {
  return text.replace(/#+\[?/g, (hashes) => (hashes.endsWith('[') ? hashes : hashes.repeat(2)));
}
