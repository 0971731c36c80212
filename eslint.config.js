import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import tseslint from 'typescript-eslint';

// Highest first. A layer may import only from those after it.
const layers = ['build', 'commands', 'cli', 'servers', 'adapters', 'core', 'git', 'system'];
const upwardImports = layers.slice(1).map((layer, index) => ({
  target: `src/${layer}`,
  from: layers.slice(0, index + 1).map((higher) => `src/${higher}`),
  message: 'Imports run downward only: see docs/architecture.md.',
}));

const spawning = { group: ['execa', 'node:child_process'], message: 'Spawn through system/process.ts.' };
const terminal = {
  group: ['@oclif/*', '@inquirer/*', 'chalk'],
  message: 'Only the CLI talks to a terminal.',
};

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  {
    files: ['bin/**', 'test/**/*.cjs'],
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
      'import-x/no-restricted-paths': ['error', { zones: upwardImports }],
      'no-console': 'error',
      'no-restricted-imports': ['error', { patterns: [spawning] }],
    },
  },
  {
    files: ['src/{adapters,core,git}/**'],
    rules: { 'no-restricted-imports': ['error', { patterns: [spawning, terminal] }] },
  },
  { files: ['src/system/**'], rules: { 'no-restricted-imports': ['error', { patterns: [terminal] }] } },
);
