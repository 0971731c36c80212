import { PROMPT_PLACEHOLDER } from '../../../core/settings/index.ts';

/**
 * Puts the prompt into an argument list. No prompt is an empty argument, because leaving it out would hand the next
 * argument to the flag before it.
 */
export function fillArguments(template: readonly string[], prompt = ''): string[] {
  return template.map((word) => (word === PROMPT_PLACEHOLDER ? asOneValue(prompt) : word));
}

/** Not every program knows `--`. A space keeps any of them from taking the text for a flag or a file of arguments. */
function asOneValue(prompt: string): string {
  const text = prompt.replaceAll('\0', '');
  return /^[-+@]/.test(text) ? ` ${text}` : text;
}
