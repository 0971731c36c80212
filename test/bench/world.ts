import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const LONGEST_WAIT_MS = 300_000;

/** Where a benchmark runs: a scratch folder with its own HOME, and an environment that inherits only PATH. */
export class World {
  readonly env: Record<string, string>;
  private readonly kept: number[] = [];

  constructor(readonly root: string) {
    this.env = {
      HOME: this.path('home'),
      PATH: [this.path('bin'), dirname(process.execPath), process.env.PATH].join(delimiter),
      TMPDIR: this.path('tmp'),
      LANG: 'C.UTF-8',
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_CEILING_DIRECTORIES: root,
    };
    for (const name of ['bin', 'tmp']) mkdirSync(this.path(name));
    this.write(
      'home/.gitconfig',
      '[user]\nname = Bench\nemail = bench@example.com\n[init]\ndefaultBranch = main\n[gc]\nauto = 0\n',
    );
    // A fresh one keeps agent-worktree from looking for updates.
    this.write('home/.agent-worktree/last_update_check', '');
  }

  path(...parts: string[]): string {
    return join(this.root, ...parts);
  }

  write(name: string, content: string, mode = 0o644): void {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content, { mode });
  }

  /** The user's settings. JSON is YAML. */
  settings(values: object): void {
    this.write('home/.config/wtx/config.yaml', JSON.stringify(values));
  }

  /** Runs a program untimed, and throws unless it exits with 0. */
  run(cwd: string, [file, ...args]: readonly string[], input?: string): string {
    const options = { cwd, env: this.env, input, stdio: 'pipe', maxBuffer: 2 ** 30 } as const;
    return execFileSync(file, args, options).toString().trimEnd();
  }

  git(cwd: string, ...args: string[]): string {
    return this.run(cwd, ['git', ...args]);
  }

  /** Waits for what wtx left running in the background, so that it never slows the next run. */
  async settle(): Promise<void> {
    const deadline = Date.now() + LONGEST_WAIT_MS;
    while (this.hasBackgroundWork()) {
      if (Date.now() > deadline) throw new Error('Background work did not end.');
      await sleep(100);
    }
  }

  /** For a server that a row measures against. `settle` waits neither for it nor for its descendants. */
  keepRunning(pid: number): void {
    this.kept.push(pid);
  }

  endKeptProcesses(): void {
    for (const pid of this.kept.splice(0)) process.kill(pid, 'SIGTERM');
  }

  private hasBackgroundWork(): boolean {
    const lines = this.run(this.root, ['ps', '-A', '-ww', '-o', 'pid=', '-o', 'ppid=', '-o', 'args=']).split(
      '\n',
    );
    const table = lines.map((line) => ({ line, ids: line.trim().split(/\s+/, 2).map(Number) }));
    const kept = new Set(this.kept);
    for (const pid of kept) for (const { ids } of table) if (ids[1] === pid) kept.add(ids[0]);
    return table.some(({ line, ids }) => !kept.has(ids[0]) && line.includes(this.root));
  }
}
