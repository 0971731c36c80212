import type { Settings } from '../settings/index.ts';
import type { Ui } from '../ui/index.ts';
import type { ForgeChecks } from './forge-checks.ts';
import type { ForgeIssues, ForgeReviews, ForgeThreads } from './forge-discussions.ts';
import type { ForgeMerging } from './forge-merging.ts';
import type { ForgePullRequests } from './forge-pull-requests.ts';
import type { ForgeLabels, ForgeReviewers } from './forge-reviewers-and-labels.ts';
import type { SignIn } from './sign-in.ts';

/**
 * One repository on a forge. Every write is safe to repeat, and posted text is made inert on its way.
 * docs/reference/errors.md lists the codes of the errors.
 */
export interface Forge {
  site: ForgeSite;
  /** Whose token this is, and which variable or program gave it. */
  identify(): Promise<{ user: string; tokenSource: string }>;
  requests: ForgePullRequests;
  merging: ForgeMerging;
  checks: ForgeChecks;
  reviews: ForgeReviews;
  reviewers?: ForgeReviewers;
  labels?: ForgeLabels;
  threads: ForgeThreads;
  issues: ForgeIssues;
}

/** A server that a definition recognised. Only `forgeAt` makes one, since a token may be sent there. */
export interface ForgeHost {
  definition: ForgeDefinition;
  type: ForgeType;
  /** As its web pages have it, even if the remote names an SSH alias of a public forge. */
  host: string;
  /** The root of the REST API, with no slash at the end. */
  apiUrl: string;
  /** The user's `forges` has this server, and no other that looks for its token in the same variables. */
  isOnlyListed?: boolean;
}

export interface RepositoryName {
  owner: string;
  name: string;
}

/** Where a repository is. A program's own `Forge` need not give a definition. */
export interface ForgeSite extends Omit<ForgeHost, 'definition'>, RepositoryName {
  definition?: ForgeDefinition;
  /** The name and URL of the git remote that has the pull requests. */
  remote: string;
  remoteUrl: string;
  /** In a clone with several remotes: the fork that a branch is pushed to. Null if it goes to this repository. */
  forkOf?(branch: string): RepositoryName | null;
}

export type DetectedForge = ForgeSite & ForgeHost;

export interface ForgeDefinition {
  /** Its `type` in the `forges` setting. */
  name: ForgeType;
  displayName: string;
  words: ForgeWords;
  /** The hosted service, which is recognised with no setting. */
  publicHost?: Pick<ForgeHost, 'host' | 'apiUrl'>;
  /** Where a self-hosted one has its REST API, such as `/api/v3`. */
  apiPath: string;
  /** The API of a host that does not have it at `apiPath`. Null for any other host. */
  apiUrlOf?(host: string): string | null;
  /** For a forge that can be installed in a folder of its host: that folder, as in `lab/`, or nothing. */
  webRoot?(apiUrl: string): string;
  /** What stands between the repository and the number in a pull request's URL, such as `pull`. */
  pullRequestPaths: readonly string[];
  /** Where a repository keeps its pull request template, best first: in lower case, and without `.md` or `.txt`. */
  templateFiles?: readonly string[];
  /** For its issues as tickets: their IDs' prefix, such as `GH`, and the same part of an issue's URL. */
  issues?: { prefix: string; paths: readonly string[] };
  token: ForgeTokenRules;
  /** Finds the token, so that a missing one fails before anything is changed. It sends nothing yet. */
  connect(site: DetectedForge, ui: Ui): Promise<Forge>;
  /** Reports a bad credential in its result, and does not throw. */
  checkSignIn(host: ForgeHost, ui: Ui): Promise<SignIn>;
}

/** Where a forge's token is looked for: in the variables that are for the host, and then in its client. */
export interface ForgeTokenRules {
  variables: readonly [string, ...string[]];
  /** Where a self-hosted server has variables of its own, it never gets the others. */
  selfHosted?: { variables: readonly string[]; except: RegExp };
  /** The first of these that is set names the only host that `variables` are for. */
  hostVariables?: readonly string[];
  /**
   * For a forge with no usual host: the variable that is for this host alone, and comes first. `variables` could be for
   * any server then, so unless `hostVariables` name one, they go only to a server that `isOnlyListed`.
   */
  ownVariable?: (host: string) => string;
  /** The forge's own client, which `auth login` signs in. */
  client?: {
    program: string;
    /** Ways to make it print a host's token, tried in order. With `prefix`, the token is the rest of that line. */
    questions: (host: string) => { args: string[]; input?: string; prefix?: string }[];
    env?: Readonly<Record<string, string>>;
    /** Variables that the client takes a token from, and wtx does not. */
    otherTokenVariables?: readonly string[];
  };
}

export type ForgeType = Settings['forges'][string]['type'];

/** Such as "pull request", "PR" and "#". */
export interface ForgeWords {
  noun: string;
  abbreviation: string;
  sigil: string;
}
