import type { Project } from '../../src/core/project/project.ts';
import type { Folder } from '../support/sandbox.ts';

/** How to open the samples of one format, which are `samples/<name>.<version>.json`. */
export interface StoredFormat {
  /** The file under `src` that gives its version. Null if another format's version covers it. */
  source: string | null;
  /** Where a release puts it. Spelt out, since a later release must look in the same place. */
  at: string;
  /** Calls the product's own reader. */
  open: (project: Project, root: Folder) => unknown;
  /** What the reader must give, if that is not the sample itself. */
  gives?: unknown;
}

export const DATA = 'git/wtx';
export const BRANCH = `${DATA}/branches/feat-a-d54ad782bf58`;
export const STATE = 'state/wtx';

/** Values that the samples hold. */
export const [A, B] = ['a'.repeat(40), 'b'.repeat(40)];
export const UUID = '3f2b8c1e-5d4a-4e6f-9a7b-0c1d2e3f4a5b';

/** The least that a reader needs around it, in place of the whole of what its type asks for. */
export const just = <T>(parts: object) => parts as T;

/** A project whose tracker has only these parts. */
export const withTracker = (project: Project, tracker: object): Project => ({
  ...project,
  services: just({ tracker: () => Promise.resolve(tracker) }),
});
