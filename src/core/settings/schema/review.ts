import * as z from 'zod';
import { textValue } from './values.ts';

export const REVIEW_LEVELS = ['NONE', 'LIGHT', 'FULL'] as const;
export type ReviewLevel = (typeof REVIEW_LEVELS)[number];

export const reviewSection = z.object({
  max_level: z.enum(REVIEW_LEVELS).default('FULL').describe('The deepest review that triage may choose.'),
  sensitive_paths: z
    .array(textValue)
    .nullable()
    .default(null)
    .describe('Globs that always get a full review. Null: the built-in list.'),
  simplify: z.boolean().default(true).describe('Let the simplifiers propose edits.'),
  required: z.boolean().default(false).describe('Refuse to commit when no review can run.'),
});

export const labelsSection = z.object({
  auto_detect: z.boolean().default(false).describe('Label the ticket by the paths that a commit changes.'),
  paths: z
    .record(textValue, z.array(textValue))
    .nullable()
    .default(null)
    .describe(
      'Each label with the globs that earn it. Null: built-in rules for frontend, backend and database.',
    ),
});
