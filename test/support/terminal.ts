import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, vi, type TestContext } from 'vitest';
import { needProgram } from './needs.ts';
import type { Folder } from './sandbox.ts';

export const SHELLS = {
  bash: { start: ['bash', '--noprofile', '--norc'], init: 'eval "$(wtx init bash)"', status: '$?' },
  zsh: { start: ['zsh', '-f'], init: 'eval "$(wtx init zsh)"', status: '$?' },
  fish: { start: ['fish', '--no-config'], init: 'wtx init fish | source', status: '$status' },
  pwsh: {
    // An Enter that is typed before the line editor has started reaches it as a line feed.
    start: [
      'pwsh',
      '-NoProfile',
      '-NoLogo',
      '-NoExit',
      '-Command',
      'Set-PSReadLineKeyHandler Ctrl+j, Ctrl+Enter AcceptLine; Set-PSReadLineOption -PredictionSource None',
    ],
    init: 'wtx init powershell | Out-String | Invoke-Expression',
    status: '$([int]$LASTEXITCODE)',
  },
};
export type Shell = keyof typeof SHELLS;

/** A real shell in a real terminal: a tmux server of the test's own. */
export class Terminal {
  private commandCount = 0;

  private constructor(
    private readonly folder: Folder,
    private readonly shell: Shell,
  ) {}

  static async open(
    test: TestContext,
    folder: Folder,
    { shell = 'bash' as Shell, columns = 160, rows = 60 } = {},
  ) {
    needProgram(test, 'tmux');
    needProgram(test, shell);
    const terminal = new Terminal(folder, shell);
    const size = ['-x', String(columns), '-y', String(rows)];
    terminal.tmux(
      '-u',
      '-f',
      '/dev/null',
      'new-session',
      '-d',
      ...size,
      '-c',
      folder.path.replaceAll('#', '##'),
      ...SHELLS[shell].start,
    );
    onTestFinished(() => void terminal.tmux('kill-server'));
    await terminal.run('true');
    return terminal;
  }

  /** The same with the `wt` function defined. */
  static async withWt(...args: Parameters<typeof Terminal.open>) {
    const terminal = await Terminal.open(...args);
    await terminal.run(SHELLS[terminal.shell].init);
    return terminal;
  }

  tmux(...args: string[]) {
    const { box } = this.folder;
    return execFileSync('tmux', ['-S', `${box.root.path}/tmux`, ...args], { env: box.env, encoding: 'utf8' });
  }

  screen() {
    return this.tmux('capture-pane', '-p', '-J', '-S', '-500');
  }

  type(text: string) {
    this.tmux('send-keys', '-l', '--', text);
  }

  /** By tmux's names: Enter, Tab, Down, C-c. */
  press(...keys: string[]) {
    this.tmux('send-keys', ...keys);
  }

  async waitFor(expected: string | RegExp) {
    await vi.waitFor(() => expect(this.screen()).toMatch(expected), { timeout: 60_000, interval: 100 });
    return this.screen();
  }

  /** Types a command. Call the result, after any answers, to wait for its exit code. */
  start(command: string) {
    const mark = `exit${(this.commandCount += 1)}`;
    this.type(`${command}; echo "${mark}=${SHELLS[this.shell].status}."`);
    this.press('Enter');
    const ending = new RegExp(`${mark}=(\\d+)\\.`);
    return async () => Number(ending.exec(await this.waitFor(ending))?.[1]);
  }

  run(command: string) {
    return this.start(command)();
  }

  async cwd() {
    const { root } = this.folder.box;
    await this.run(`${this.shell === 'pwsh' ? '$PWD.Path' : 'pwd'} > ${root.path}/pwd`);
    return root.read('pwd').trimEnd();
  }
}
