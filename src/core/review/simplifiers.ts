import * as z from 'zod';
import { askPanelAgent, type ReviewPanel } from './panel.ts';

const SIMPLIFY_RULES = `You can read and search the repository, which is your working directory and holds the code after the change. You cannot edit or run anything: you propose edits, and they are applied for you with no further discussion.

So propose only what the author would accept at a glance. Behaviour must stay exactly the same, including errors, the order of side effects and public names. Keep to the lines that this change touched, and to the style of the code around them. Do not reformat, fix bugs or trade clarity for fewer lines.

Each edit is applied or skipped by itself, and has to leave the code working by itself. \`old_text\` is copied exactly from the file, without the diff's numbers and signs, and occurs in the file once. If the change is already simple, the right answer is an empty list.`;

const SIMPLIFIER_FOCUS = {
  reuse: `Find new code that repeats what the repository, its declared dependencies or the standard library already provide. Search by behaviour as well as by name. Read the existing function before you rely on it: it must treat empty and invalid input the same way, and be reachable from this file.`,

  quality: `Find new code that is harder to read than it needs to be: state that could be derived, nesting that an early return removes, near copies of one block, a wrapper or parameter that adds nothing, code that cannot be reached, a misleading local name, a comment that only repeats the code.`,

  efficiency: `Find needless work in the new code: a value computed or fetched again in a loop, a linear search inside a loop, independent requests awaited in turn, everything loaded to use one part. Propose an edit only where the input can be large or the path is hot, and the result is as easy to read.`,
} as const;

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
    const instructions = [focus, SIMPLIFY_RULES];
    const outcome = await askPanelAgent(panel, {
      title,
      role: 'simplifier',
      instructions,
      answer: answerSchema,
    });
    if (outcome.ok) return outcome.value.edits.map((each) => ({ ...each, simplifier }));
    panel.project.ui.warn(`The ${title} failed twice, because ${outcome.reason}`);
    return [];
  });
  return (await Promise.all(proposals)).flat();
}
