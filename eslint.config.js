import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import tseslint from 'typescript-eslint';

// Both lists are lowest first: a folder may import only those before it. docs/architecture.md explains them.
const LAYERS = ['system', 'git', 'core', 'workflows', 'adapters', 'servers', 'cli', 'commands', 'build'];
const CORE_FOLDERS = [
  'ui',
  'storage',
  'settings',
  'contracts',
  'project',
  'secrets',
  'operations',
  'branches',
  'tickets',
  'forge',
  'worktrees',
  'gates',
  'checkpoints',
  'agents',
  'trash',
  'history',
  'review',
  'versioning',
  'unfinished',
  'location',
];

const namesIn = (folder) => readdirSync(new URL(folder, import.meta.url));
const unordered = namesIn('src/core').filter((name) => !CORE_FOLDERS.includes(name));
if (unordered.length > 0) throw new Error(`Give src/core/${unordered[0]} a place in CORE_FOLDERS.`);

const inOrder = (parent, folders) =>
  folders.slice(0, -1).map((folder, index) => ({
    target: `${parent}/${folder}`,
    from: folders.slice(index + 1).map((higher) => `${parent}/${higher}`),
    message: `${parent}/${folder} may import only the folders before it in eslint.config.js. docs/architecture.md explains the order.`,
  }));

const entryFiles = new Map([
  ...CORE_FOLDERS.map((name) => [`src/core/${name}`, 'index.ts']),
  ...namesIn('src/workflows').map((name) => [`src/workflows/${name}`, `${name}.ts`]),
]);
const places = [
  ...entryFiles.keys(),
  ...namesIn('src').flatMap((name) => (['core', 'workflows'].includes(name) ? [] : [`src/${name}`])),
];
const outside = (folder) => places.filter((place) => place !== folder);

const importRules = [
  ...inOrder('src', LAYERS),
  ...inOrder('src/core', CORE_FOLDERS),
  ...[...entryFiles].map(([folder, entry]) => ({
    target: outside(folder),
    from: folder,
    except: [entry],
    message: `Import it from ${folder}/${entry}, and export it there if it is missing.`,
  })),
  {
    target: outside('src/git'),
    from: 'src/git/run.ts',
    message: "Git's arguments belong in a named function in src/git.",
  },
];

const spawning = { group: ['execa', 'node:child_process'], message: 'Spawn through system/process.ts.' };
const terminal = {
  group: ['@oclif/*', '@inquirer/*', 'chalk'],
  message: 'Only the CLI talks to a terminal.',
};
const refWrites = {
  selector: "Literal[value='update-ref']",
  message: 'Refs are written by git/write-refs.ts.',
};

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  {
    files: ['*.js', 'bin/**', 'test/**/*.cjs'],
    languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } },
  },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.tsx'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts', '.tsx'] },
      'import-x/resolver-next': [createNodeResolver()],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones: importRules }],
      'no-console': 'error',
      'no-restricted-imports': ['error', { patterns: [spawning] }],
      'no-restricted-syntax': ['error', refWrites],
    },
  },
  {
    files: ['src/{adapters,workflows,core,git}/**'],
    rules: { 'no-restricted-imports': ['error', { patterns: [spawning, terminal] }] },
  },
  { files: ['src/git/write-refs.ts'], rules: { 'no-restricted-syntax': 'off' } },
  { files: ['src/system/**'], rules: { 'no-restricted-imports': ['error', { patterns: [terminal] }] } },
);
