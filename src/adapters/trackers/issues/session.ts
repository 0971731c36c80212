import type {
  DetectedForge,
  ForgeIssues,
  ForgePerson,
  IssueTracking,
  TrackedIssue,
  TrackerScope,
} from '../../../core/contracts/index.ts';
import { repositoryPath } from '../../../core/forge/index.ts';
import { stableUuid } from '../../../system/digest.ts';
import { failed } from '../../../system/errors.ts';
import { issueStatesFor, type LabelState } from './states.ts';

/** One repository's issues, and what a command has learned about its people. */
export class IssuesSession {
  readonly states: readonly LabelState[];
  private knownMe: ForgePerson | undefined;
  private knownPublic: boolean | undefined;
  private readonly writers = new Map<string, boolean>();

  constructor(
    readonly scope: TrackerScope,
    readonly site: DetectedForge,
    readonly prefix: string,
    readonly issues: ForgeIssues,
    readonly api: IssueTracking,
  ) {
    this.states = issueStatesFor(scope.settings);
  }

  get repository(): string {
    return repositoryPath(this.site);
  }

  idOf(number: number): string {
    return `${this.prefix}-${number}`;
  }

  /** Differs between repositories, which all have an issue 1. */
  uuidOf(number: number): string {
    return stableUuid('issue', this.site.host, this.repository.toLowerCase(), String(number));
  }

  /** Null for another tracker's ID. */
  numberOf(id: string): number | null {
    const [, prefix, number] = /^(\w+)-(\d{1,9})$/.exec(id.toUpperCase()) ?? [];
    return prefix === this.prefix ? Number(number) : null;
  }

  async requireIssue(id: string): Promise<TrackedIssue> {
    const number = this.numberOf(id);
    const issue = number === null ? null : await this.api.get(number);
    if (issue !== null) return issue;
    throw failed('ticket_not_found', `${this.repository} has no issue ${id.toUpperCase()}.`, {
      details: [
        'It may have been deleted or moved to another repository, or the number may be of a pull request.',
      ],
      hint: `See the issues: wt ticket list --team ${this.prefix}`,
    });
  }

  async me(): Promise<ForgePerson> {
    return (this.knownMe ??= await this.api.me());
  }

  /** Anyone can write on a public repository's issues, so there only people with write access are believed. */
  async isTrusted(login: string): Promise<boolean> {
    if (login === (await this.me()).login) return true;
    if (this.api.relaysStrangers?.(login)) return false;
    if (!(this.knownPublic ??= await this.api.isPublic())) return true;
    const isWriter = this.writers.get(login) ?? (await this.api.hasWriteAccess(login));
    this.writers.set(login, isWriter);
    return isWriter;
  }
}
