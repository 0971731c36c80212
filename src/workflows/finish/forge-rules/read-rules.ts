// What the forge will not merge is found out first, before a version is bumped or CI is awaited for nothing.
import { failed } from '../../../system/errors.ts';
import { shellWord } from '../../../system/text.ts';
import type { FinishContext } from '../finish-context.ts';

const METHOD_NAMES = { squash: 'squash merges', merge: 'merge commits', rebase: 'rebase merges' };

/** Reads the target's rules into the context. Some are known only once there is a pull request, so call it again then. */
export async function readMergeRules(context: FinishContext): Promise<void> {
  const { forge, journal, pullRequest, mergeMethod } = context;
  const rules = (await forge?.merging.rules?.(journal.target, pullRequest?.number)) ?? null;
  context.rules = rules;
  // How it is merged is then someone else's choice.
  if (rules === null || rules.mayMerge === false) return;
  if (rules.mergesAlong !== null) {
    const message = `Merging ${journal.branch} would also merge ${rules.mergesAlong}, which is below it in its stack.`;
    throw failed('not_mergeable', message, {
      hint: `Merge that first: wt finish ${shellWord(rules.mergesAlong)}`,
      data: { readiness: 'blocked' },
    });
  }
  const [other] = rules.methods;
  if (other === undefined || rules.methods.includes(mergeMethod)) return;
  throw failed('not_mergeable', `${journal.target} does not allow ${METHOD_NAMES[mergeMethod]}.`, {
    hint: `It allows ${rules.methods.join(' and ')}. Set workflow.ship.merge, or run: ${context.command('--merge', other)}`,
    data: { readiness: 'blocked', methods: rules.methods },
  });
}
