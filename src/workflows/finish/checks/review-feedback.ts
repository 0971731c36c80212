import type { Forge } from '../../../core/contracts/forge.ts';
import { quoteInProblem, type PreMergeProblem } from './problem.ts';

export async function unresolvedThreadProblems(forge: Forge, number: number): Promise<PreMergeProblem[]> {
  return (await forge.threads.list(number)).flatMap(({ state, place, comments: [first] }) => {
    // wtx's own general comments, such as a review's summary, ask for nothing.
    if (state !== 'unresolved' || first === undefined || (place === null && first.mine && first.mark))
      return [];
    const message = `an unresolved thread by ${first.author}: ${quoteInProblem(first.body)}`;
    return [{ check: 'threads', file: place?.path ?? null, line: place?.line ?? null, message }];
  });
}

export async function requestedChangeProblems(forge: Forge, number: number): Promise<PreMergeProblem[]> {
  return (await forge.reviews.list(number))
    .filter(({ verdict }) => verdict === 'changes_requested')
    .map(({ author, body }) => ({
      check: 'changes_requested',
      file: null,
      line: null,
      message: `${author} asked for changes${body.trim() === '' ? '' : `: ${quoteInProblem(body)}`}`,
    }));
}
