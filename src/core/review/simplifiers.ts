import * as z from 'zod';
import { consult, type Panel } from './panel.ts';
import { SIMPLIFIER_FOCUS, SIMPLIFY_RULES } from './prompts/simplifiers.ts';

const edit = z.object({
  file: z.string().min(1).describe('From the top of the repository.'),
  old_text: z.string().min(1),
  new_text: z.string(),
  reason: z.string().describe('Why this is simpler, in one sentence.'),
});

const answer = z.object({ edits: z.array(edit) });

export type Edit = z.infer<typeof edit> & { simplifier: string };

/** Runs the simplifiers at once. They vouch for nothing, so one that fails costs only its suggestions. */
export async function proposeEdits(panel: Panel): Promise<Edit[]> {
  const proposals = Object.entries(SIMPLIFIER_FOCUS).map(async ([simplifier, focus]) => {
    const title = `${simplifier} simplifier`;
    const outcome = await consult(panel, {
      title,
      role: 'simplifier',
      answer,
      instructions: [focus, SIMPLIFY_RULES],
    });
    if (outcome.ok) return outcome.value.edits.map((each) => ({ ...each, simplifier }));
    panel.project.ui.warn(`The ${title} failed twice, because ${outcome.reason}`);
    return [];
  });
  return (await Promise.all(proposals)).flat();
}
