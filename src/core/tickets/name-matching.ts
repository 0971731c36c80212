import { badUsage, type WtxError } from '../../system/errors.ts';

export function sameName(first: string, second: string): boolean {
  return first.toLowerCase() === second.toLowerCase();
}

/** The error for a wrong name. Its hint lists the right ones. */
export function unknownNameError(
  kind: 'state' | 'label' | 'team',
  name: string,
  known: readonly string[],
): WtxError {
  const choices = [...new Set(known)].join(', ');
  return badUsage(`unknown_${kind}`, `There is no ${kind} "${name}".`, {
    hint: choices === '' ? `There are no ${kind}s to choose from.` : `Choose one of: ${choices}`,
  });
}
