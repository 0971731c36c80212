import type { Forge } from '../../../core/contracts/forge.ts';
import { quote, type Problem } from './problem.ts';

export async function unresolvedThreads(forge: Forge, number: number): Promise<Problem[]> {
  return (await forge.threads.list(number)).flatMap(({ state, place, comments: [first] }) => {
    // wtx's own general comments, such as a review's summary, ask for nothing.
    if (state !== 'unresolved' || first === undefined || (place === null && first.mine && first.mark))
      return [];
    const message = `an unresolved thread by ${first.author}: ${quote(first.body)}`;
    return [{ check: 'threads', file: place?.path ?? null, line: place?.line ?? null, message }];
  });
}

export async function requestedChanges(forge: Forge, number: number): Promise<Problem[]> {
  return (await forge.reviews.list(number))
    .filter(({ verdict }) => verdict === 'changes_requested')
    .map(({ author, body }) => ({
      check: 'changes_requested',
      file: null,
      line: null,
      message: `${author} asked for changes${body.trim() === '' ? '' : `: ${quote(body)}`}`,
    }));
}
