import type { Settings } from '../settings/index.ts';

const USUAL_NOTICE = 'An AI model wrote this.';

/** Ends a model's text with the line that `workflow.review.model_notice` asks for, if it asks for one. */
export function withModelNotice({ workflow }: Settings, markdown: string): string {
  const notice = workflow.review.model_notice;
  if (notice === false) return markdown;
  return `${markdown}\n\n<sub>${notice === true ? USUAL_NOTICE : notice}</sub>`;
}
