import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { execa } from 'execa';
import { expect, inject, onTestFinished } from 'vitest';
import { removeScratch } from './remove.ts';

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  input?: string;
}

/** A folder on disk, usually a checkout, with the things that a user does in one. */
export class Folder {
  constructor(
    readonly box: Sandbox,
    readonly path: string,
  ) {}

  at(path: string) {
    return new Folder(this.box, resolve(this.path, path));
  }

  write(files: Record<string, string | Uint8Array>) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.path, name)), { recursive: true });
      writeFileSync(join(this.path, name), content);
    }
    return this;
  }

  read(name: string) {
    return readFileSync(resolve(this.path, name), 'utf8');
  }

  has(name = '.') {
    return existsSync(resolve(this.path, name));
  }

  git(...args: string[]) {
    const options = { cwd: this.path, env: this.box.env, encoding: 'utf8', stdio: 'pipe' } as const;
    return execFileSync('git', args, options).trimEnd();
  }

  /** Commits everything, and returns the SHA. */
  commit(files: Record<string, string | Uint8Array>, message = 'chore: change') {
    this.write(files).git('add', '--all');
    this.git('commit', '--quiet', '--message', message);
    return this.git('rev-parse', 'HEAD');
  }

  branches() {
    return this.git('for-each-ref', '--format=%(refname:short)', 'refs/heads').split('\n');
  }

  /** Runs a program with no terminal. Await it for the result, or keep it to signal the process. */
  run(file: string, args: string[], { cwd = this.path, env, input }: RunOptions = {}) {
    const stdin = input === undefined ? ({ stdin: 'ignore' } as const) : { input };
    const subprocess = execa(file, args, {
      cwd,
      env: { ...this.box.env, ...env },
      extendEnv: false,
      reject: false,
      ...stdin,
    });
    void subprocess.then(({ stderr }) =>
      this.box.lockOrderWarnings.push(...(stderr?.match(/LockOrderWarning.*/g) ?? [])),
    );
    return subprocess;
  }

  wtx(...args: string[]) {
    return this.run('wtx', args);
  }

  /** Runs wtx with `--json`, expects success, and returns the document. */
  async json(...args: string[]) {
    const result = await this.wtx('--json', ...args);
    expect(result.exitCode, `wtx ${args.join(' ')}\n${result.stderr}`).toBe(0);
    return JSON.parse(result.stdout);
  }

  /** Runs wtx with `--json`, expects an exit code, and returns the document's `error`. */
  async error(exitCode: number, ...args: string[]) {
    const result = await this.wtx('--json', ...args);
    expect(result.exitCode, `wtx ${args.join(' ')}\n${result.stdout}\n${result.stderr}`).toBe(exitCode);
    return JSON.parse(result.stdout).error;
  }

  /** `wtx create`, returning the new worktree. */
  async create(...args: string[]) {
    return this.at((await this.json('create', ...args)).path);
  }
}

/** One test's world: its own HOME and an explicit environment, deleted when the test ends. */
export class Sandbox {
  readonly root = new Folder(this, mkdtempSync(join(inject('scratch'), 't')));
  readonly home = this.root.at('home');
  readonly env: Record<string, string> = {
    HOME: this.home.path,
    PATH: `${this.root.path}/bin:${inject('scratch')}/bin`,
    TMPDIR: `${this.root.path}/tmp`,
    LANG: 'C.UTF-8',
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_CEILING_DIRECTORIES: inject('scratch'),
  };
  /** wtx only warns when it takes locks in the wrong order. Every test fails on that. */
  readonly lockOrderWarnings: string[] = [];
  private readonly forges: Record<string, object> = {};
  private chosenSettings = {};

  constructor() {
    for (const name of ['bin', 'tmp']) mkdirSync(join(this.root.path, name));
    this.home.write({
      '.gitconfig': '[user]\nname = Test User\nemail = test@example.com\n[init]\ndefaultBranch = main\n',
    });
    onTestFinished(() => removeScratch(this.root.path));
    onTestFinished(() =>
      expect(this.lockOrderWarnings, 'See LOCK_ORDER in core/operations/locks.ts').toEqual([]),
    );
  }

  /** A repository with one commit on `main`. */
  repo(files: Record<string, string | Uint8Array> = {}, name = 'app') {
    this.root.git('init', '--quiet', '--template=', name);
    const repo = this.root.at(name);
    repo.commit({ 'README.md': '# app\n', ...files }, 'chore: begin');
    return repo;
  }

  /** Gives a repository a bare remote that has its `main`, and returns the remote. */
  remote(repo: Folder, name = 'origin') {
    const remote = repo.at(`${repo.path}-${name}.git`);
    repo.git('clone', '--quiet', '--bare', '--template=', '.', remote.path);
    repo.git('remote', 'add', name, remote.path);
    repo.git('fetch', '--quiet', name);
    return remote;
  }

  /** Writes the user's own settings, whose commands need no trust. JSON is YAML. */
  settings(values: object) {
    this.chosenSettings = values;
    const forges = Object.keys(this.forges).length > 0 && { forges: this.forges };
    this.home.write({ '.config/wtx/config.yaml': JSON.stringify({ ...forges, ...values }) });
  }

  /** Adds a host to the user's `forges`, where it outlasts later calls of `settings`. */
  listForge(host: string, forge: object) {
    this.forges[host] = forge;
    this.settings(this.chosenSettings);
  }

  /** Puts a shell script on PATH. */
  script(name: string, body: string) {
    writeFileSync(join(this.root.path, 'bin', name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }

  /** Puts a real program, found by `needProgram`, on PATH. */
  link(name: string, program: string) {
    symlinkSync(program, join(this.root.path, 'bin', name));
  }
}
