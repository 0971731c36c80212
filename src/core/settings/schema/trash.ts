import * as z from 'zod';
import { durationValue, textValue } from './values.ts';

const REBUILDABLE = [
  'node_modules',
  'target',
  '.venv',
  'venv',
  '__pycache__',
  '.pytest_cache',
  '.mypy_cache',
  '.ruff_cache',
  '.tox',
  '.gradle',
  '.next',
  '.nuxt',
  '.svelte-kit',
  '.turbo',
  '.parcel-cache',
];

export const trashSection = z.object({
  keep: durationValue.default('14d').describe('How long `wt undo` can bring a removal back.'),
  rebuildable: z
    .array(textValue)
    .default(REBUILDABLE)
    .describe('Names of folders that the trash drops, provided that git ignores them.'),
});
