import { join } from 'node:path';
import * as z from 'zod';
import { listDirectory, readText, statIfExists } from '../../system/files.ts';
import { tryJson } from '../../system/plain-json.ts';

/** What a checkout's files say about how it is installed and checked. Nothing is run to find out. */
export interface Toolchain {
  packageManagers: string[];
  gates: string[];
}

type Reader = (name: string) => Promise<string>;

const NODE_LOCKS = {
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'bun.lock': 'bun',
  'bun.lockb': 'bun',
  'package-lock.json': 'npm',
};
const PYTHON_LOCKS = {
  'uv.lock': 'uv',
  'poetry.lock': 'poetry',
  'Pipfile.lock': 'pipenv',
  'requirements.txt': 'pip',
};
/** One script from each group. None of them is by custom one that rewrites files. */
const SCRIPTS = [
  ['format:check', 'check:format'],
  ['lint'],
  ['typecheck', 'type-check', 'check:types'],
  ['test'],
];
const LARGEST_MANIFEST = 1024 * 1024;

const manifestSchema = z.object({
  packageManager: z.string().optional(),
  scripts: z.record(z.string(), z.unknown()).default({}),
});

export async function detectToolchain(directory: string): Promise<Toolchain> {
  const names = new Set(await listDirectory(directory));
  const read: Reader = async (name) => {
    const path = join(directory, name);
    const stats = await statIfExists(path);
    return stats?.isFile() && stats.size <= LARGEST_MANIFEST ? ((await readText(path)) ?? '') : '';
  };
  const found = [
    await node(names, read),
    await python(names, read),
    names.has('Cargo.toml') ? { manager: 'cargo', gates: ['cargo test'] } : null,
    names.has('go.mod') ? { manager: 'go', gates: ['go vet ./...', 'go test ./...'] } : null,
    names.has('Gemfile.lock') ? { manager: 'bundler', gates: rubyGates(names) } : null,
  ].filter((ecosystem) => ecosystem !== null);
  const gates = found.flatMap((ecosystem) => ecosystem.gates);
  return {
    packageManagers: found.map(({ manager }) => manager),
    gates: gates.length > 0 ? gates : makeGates(await read('Makefile')),
  };
}

interface Ecosystem {
  manager: string;
  gates: string[];
}

async function node(names: ReadonlySet<string>, read: Reader): Promise<Ecosystem | null> {
  const manifest = manifestSchema.safeParse(tryJson((await read('package.json')).trimStart())).data;
  if (manifest === undefined) return null;
  const declared = /^(npm|pnpm|yarn|bun)@/.exec(manifest.packageManager ?? '')?.[1];
  const manager = declared ?? managerOf(NODE_LOCKS, names) ?? 'npm';
  // `npm init` writes a test script that always fails.
  const isReal = (script: unknown): boolean =>
    typeof script === 'string' && !script.includes('no test specified');
  const scripts = SCRIPTS.flatMap((group) => group.find((name) => isReal(manifest.scripts[name])) ?? []);
  return { manager, gates: scripts.map((script) => `${manager} run ${script}`) };
}

async function python(names: ReadonlySet<string>, read: Reader): Promise<Ecosystem | null> {
  const manager = managerOf(PYTHON_LOCKS, names);
  if (manager === undefined) return null;
  const manifests = await Promise.all(['pyproject.toml', 'Pipfile', 'requirements.txt'].map(read));
  const declared = manifests.join('\n');
  const tools = { ruff: 'ruff check .', mypy: 'mypy .', pytest: 'pytest' };
  const prefix = manager === 'pip' ? '.venv/bin/' : `${manager} run `;
  const gates = Object.entries(tools).filter(([tool]) => new RegExp(`\\b${tool}\\b`).test(declared));
  return { manager, gates: gates.map(([, command]) => prefix + command) };
}

function rubyGates(names: ReadonlySet<string>): string[] {
  const tools = { '.rubocop.yml': 'bundle exec rubocop', '.rspec': 'bundle exec rspec' };
  return Object.entries(tools).flatMap(([file, command]) => (names.has(file) ? [command] : []));
}

function makeGates(makefile: string): string[] {
  return ['lint', 'test']
    .filter((target) => new RegExp(`^${target} *:(?!=)`, 'm').test(makefile))
    .map((target) => `make ${target}`);
}

function managerOf(locks: Readonly<Record<string, string>>, names: ReadonlySet<string>): string | undefined {
  return Object.entries(locks).find(([file]) => names.has(file))?.[1];
}
