import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { inject, type TestContext } from 'vitest';
import { needProgram } from '../needs.ts';
import { fetchSync } from './fetch-sync.ts';

export const GITEA_HOST = 'gitea.localhost';
export const ADMIN = 'test-admin';
const PASSWORD = 'made-up-password';
const NOBODY = 65534;

/** Gitea ends, and its folder goes, when the test process closes its input: however that process ends. */
const WHILE_INPUT_IS_OPEN = '"$@" >log 2>&1 </dev/null & read -r _; kill -9 $!; wait; rm -rf "$PWD"';

let running: Promise<Gitea> | undefined;

/** The real Gitea, on loopback. One serves all the tests of a worker, each of which makes repositories of its own. */
export function sharedGitea(test: TestContext) {
  const program = needProgram(test, 'gitea');
  return (running ??= startGitea(program));
}

export class Gitea {
  private readonly tokens = new Map<string, string>();
  private repositories = 0;

  constructor(
    readonly origin: string,
    readonly folder: string,
    adminToken: string,
  ) {
    this.tokens.set(ADMIN, adminToken);
  }

  /** Makes the user on first use. */
  tokenOf(login: string): string {
    if (!this.tokens.has(login)) {
      const account = { username: login, email: `${login}@example.com`, password: PASSWORD };
      this.call('POST', '/admin/users', { ...account, must_change_password: false });
      const authorization = `Basic ${btoa(`${login}:${PASSWORD}`)}`;
      const { sha1 } = this.send(
        'POST',
        `/users/${login}/tokens`,
        { name: 'test', scopes: ['all'] },
        authorization,
      );
      this.tokens.set(login, sha1);
    }
    return this.tokens.get(login)!;
  }

  /** Calls the API past the proxy, and throws unless it succeeds. */
  call(method: string, path: string, body?: object, as = ADMIN) {
    return this.send(method, path, body, `Bearer ${this.tokenOf(as)}`);
  }

  /** Posts a form of the web pages, for what the API cannot do. */
  async postForm(path: string, fields: Record<string, string>) {
    const cookies = new Map<string, string>();
    const visit = async (page: string, form?: Record<string, string>) => {
      const reply = await fetch(`${this.origin}${page}`, {
        ...(form && {
          method: 'POST',
          body: new URLSearchParams({ ...form, _csrf: cookies.get('_csrf') ?? '' }),
        }),
        headers: { cookie: [...cookies].map((pair) => pair.join('=')).join('; ') },
        redirect: 'manual',
      });
      for (const cookie of reply.headers.getSetCookie())
        cookies.set(...(cookie.split(/[=;]/, 2) as [string, string]));
      if (reply.status >= 400) throw new Error(`Gitea answered ${reply.status} to ${page}`);
    };
    await visit('/user/login', { user_name: ADMIN, password: PASSWORD });
    await visit('/');
    await visit(path, fields);
  }

  newRepositoryName() {
    return `app-${(this.repositories += 1)}`;
  }

  private send(method: string, path: string, body: object | undefined, authorization: string) {
    const headers = { authorization, 'content-type': 'application/json' };
    const { status, text } = fetchSync(`${this.origin}/api/v1${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    if (status >= 300) throw new Error(`Gitea answered ${status} to ${method} ${path}: ${text}`);
    return text === '' ? null : JSON.parse(text);
  }
}

async function startGitea(program: string) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'wtx-gitea-')));
  const port = await freePort();
  const config = join(folder, 'app.ini');
  writeFileSync(config, settings(folder, port));
  // Gitea refuses to run as root.
  const account = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : null;
  if (account) for (const path of [folder, config]) chownSync(path, NOBODY, NOBODY);
  const PATH = `${dirname(realpathSync(program))}:${inject('hostPath')}`;
  const options = {
    cwd: folder,
    env: { HOME: folder, PATH, USER: 'gitea', GIT_CONFIG_NOSYSTEM: '1' },
    ...account,
  };
  const gitea = (...args: string[]) => execFileSync(program, ['-c', config, ...args], options).toString();

  gitea('migrate');
  const user = ['--username', ADMIN, '--password', PASSWORD, '--email', 'admin@example.com'];
  gitea('admin', 'user', 'create', '--admin', '--must-change-password=false', ...user);
  const token = gitea(
    'admin',
    'user',
    'generate-access-token',
    '--username',
    ADMIN,
    '--scopes',
    'all',
    '--raw',
  );
  const command = ['-c', WHILE_INPUT_IS_OPEN, 'sh', program, '-c', config, 'web'];
  const child = spawn('/bin/sh', command, {
    ...options,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  child.unref();
  (child.stdin as Socket).unref();

  const origin = `http://127.0.0.1:${port}`;
  const isUp = () =>
    fetch(`${origin}/api/healthz`).then(
      ({ ok }) => ok,
      () => false,
    );
  for (let triesLeft = 900; !(await isUp()); triesLeft -= 1) {
    if (triesLeft === 0)
      throw new Error(`Gitea did not start:\n${readFileSync(join(folder, 'log'), 'utf8')}`);
    await setTimeout(100);
  }
  const started = new Gitea(origin, folder, token.trim());
  started.call('POST', '/orgs', { username: 'acme' });
  return started;
}

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function settings(folder: string, port: number) {
  return `WORK_PATH = ${folder}
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = https://${GITEA_HOST}/
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
PATH = ${folder}/gitea.db
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 60000
[repository]
ROOT = ${folder}/repositories
[security]
INSTALL_LOCK = true
PASSWORD_HASH_ALGO = pbkdf2_v1
[indexer]
ISSUE_INDEXER_TYPE = db
REPO_INDEXER_ENABLED = false
[queue]
TYPE = channel
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[log]
LEVEL = Warn
`;
}
