import { selfContainedMarkdown } from '../forge/index.ts';
import type { Settings } from '../settings/index.ts';

const USUAL_NOTICE = 'An AI model wrote this.';

/**
 * A model's text as a forge should get it: `List<T>` shows, where the forge would drop it as HTML, and the line that
 * `workflow.review.model_notice` asks for comes last.
 */
export function modelTextToPost({ workflow }: Settings, text: string): string {
  const markdown = selfContainedMarkdown(text);
  const notice = workflow.review.model_notice;
  if (notice === false) return markdown;
  return `${markdown}\n\n<sub>${notice === true ? USUAL_NOTICE : notice}</sub>`;
}
