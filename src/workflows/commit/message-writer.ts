import * as z from 'zod';
import { askPanelAgent, type ReviewPanel } from '../../core/review/panel.ts';
import type { ChangeIntent } from './intent.ts';

export const COMMIT_TYPES = [
  'feat',
  'fix',
  'docs',
  'style',
  'refactor',
  'perf',
  'test',
  'build',
  'ci',
  'chore',
  'revert',
] as const;

const answer = z.object({
  type: z.enum(COMMIT_TYPES),
  scope: z.string().nullable().default(null).describe('One word for the area, only if one area stands out.'),
  summary: z.string().trim().min(1).describe('Imperative, lower case, no full stop, at most 60 characters.'),
  body: z.string().default('').describe('Why, wrapped at 72 columns. Empty if the summary says it all.'),
  unrelated: z
    .object({
      files: z.array(z.string()),
      topic: z.string().describe('What they are about, in two to four words.'),
    })
    .nullable()
    .default(null),
});

export type WriterAnswer = z.infer<typeof answer>;

const WRITER_TASK = `Write its conventional commit message. Say what changes for someone who uses or calls the code and, where the diff does not show it, why. Describe what the diff does, not what the ticket hopes for. Do not list files, name the ticket, or mention who or what wrote the change. The diff is enough: you need not open any file.

If there is a ticket, also name any changed files that plainly belong to a different piece of work. Tests, docs, settings, lock files and refactoring that serve the ticket are related, and so is any file you are unsure of. Usually \`unrelated\` is null.`;

/** One agent writes the message and looks for unrelated files. Null if it failed: neither is a check. */
export async function askMessageWriter(
  panel: ReviewPanel,
  intent: ChangeIntent,
): Promise<WriterAnswer | null> {
  const instructions = [WRITER_TASK, ...intent.context];
  const outcome = await askPanelAgent(panel, {
    title: 'commit message writer',
    role: 'writer',
    answer,
    instructions,
  });
  if (outcome.ok) return outcome.value;
  panel.project.ui.warn(`The commit message writer failed twice, because ${outcome.reason}`);
  return null;
}
