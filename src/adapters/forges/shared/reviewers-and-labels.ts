import type {
  AddedNames,
  ForgeLabels,
  ForgePullRequests,
  ForgeReviewers,
} from '../../../core/contracts/index.ts';
import { sameName } from '../../../system/text.ts';
import { isForgeRefusal } from './errors.ts';
import { writeOrFind } from './write-once.ts';

export interface ListedReviewer {
  /** A team is `org/team`. */
  name: string;
  /** Has been asked, and has not answered since. */
  pending: boolean;
}

export interface ReviewerDriver {
  /** Everyone who has been asked, or has reviewed. */
  list(number: number): Promise<ListedReviewer[]>;
  /** Asks for the first time, or again. Throws a `ForgeRefusal` for a name that cannot be asked. */
  ask(number: number, name: string): Promise<void>;
}

export interface LabelDriver {
  on(number: number): Promise<string[]>;
  /** Throws a `ForgeRefusal` for a label that the repository lacks. */
  add(number: number, name: string): Promise<void>;
}

export function forgeReviewers(
  reviewers: ReviewerDriver,
  requests: Pick<ForgePullRequests, 'get'>,
): ForgeReviewers {
  return {
    async request(number, names, { again = false } = {}) {
      if (names.length === 0) return { added: [], refused: [] };
      const [listed, { author }] = await Promise.all([reviewers.list(number), requests.get(number)]);
      const skipped = [author, ...listed.filter(({ pending }) => pending || !again).map(({ name }) => name)];
      const handles = names.map((name) => name.replace(/^@/, ''));
      return addEach(handles, skipped, (name) =>
        writeOrFind({
          write: () => reviewers.ask(number, name).then(() => true),
          look: async () =>
            (await reviewers.list(number)).some((each) => each.pending && sameName(each.name, name)) || null,
          effect: `Asked ${name} to review pull request ${number}`,
        }),
      );
    },
  };
}

export function forgeLabels(labels: LabelDriver): ForgeLabels {
  return {
    async add(number, names) {
      if (names.length === 0) return { added: [], refused: [] };
      return addEach(names, await labels.on(number), (name) =>
        writeOrFind({
          write: () => labels.add(number, name).then(() => true),
          look: async () => (await labels.on(number)).some((each) => sameName(each, name)) || null,
          effect: `Labelled pull request ${number} as ${name}`,
        }),
      );
    },
  };
}

/** One write for each name, because a forge refuses a whole list for one bad name, and does not say which. */
async function addEach(
  names: readonly string[],
  skipped: readonly string[],
  add: (name: string) => Promise<unknown>,
): Promise<AddedNames> {
  const result: AddedNames = { added: [], refused: [] };
  for (const [index, name] of names.entries()) {
    if ([...skipped, ...names.slice(0, index)].some((each) => sameName(each, name))) continue;
    try {
      await add(name);
      result.added.push(name);
    } catch (error) {
      if (!isForgeRefusal(error, 400, 403, 404, 422)) throw error;
      result.refused.push({ name, reason: error.reason });
    }
  }
  return result;
}
