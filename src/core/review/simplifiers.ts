import * as z from 'zod';
import { askPanelAgent, type ReviewPanel } from './panel.ts';
import { SIMPLIFIER_FOCUS, SIMPLIFY_RULES } from './prompts/simplifiers.ts';

const editSchema = z.object({
  file: z.string().min(1).describe('From the top of the repository.'),
  old_text: z.string().min(1),
  new_text: z.string(),
  reason: z.string().describe('Why this is simpler, in one sentence.'),
});

const answerSchema = z.object({ edits: z.array(editSchema) });

export type ProposedEdit = z.infer<typeof editSchema> & { simplifier: string };

/** Runs the simplifiers at once. They vouch for nothing, so one that fails costs only its suggestions. */
export async function proposeEdits(panel: ReviewPanel): Promise<ProposedEdit[]> {
  const proposals = Object.entries(SIMPLIFIER_FOCUS).map(async ([simplifier, focus]) => {
    const title = `${simplifier} simplifier`;
    const outcome = await askPanelAgent(panel, {
      title,
      role: 'simplifier',
      answer: answerSchema,
      instructions: [focus, SIMPLIFY_RULES],
    });
    if (outcome.ok) return outcome.value.edits.map((each) => ({ ...each, simplifier }));
    panel.project.ui.warn(`The ${title} failed twice, because ${outcome.reason}`);
    return [];
  });
  return (await Promise.all(proposals)).flat();
}
