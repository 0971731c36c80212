// An issue is only open or closed. Every other state is a label of the state's name.
import {
  isTicketClosed,
  type IssueEvent,
  type IssueState,
  type TicketState,
  type TrackedIssue,
} from '../../../core/contracts/index.ts';
import type { Settings } from '../../../core/settings/index.ts';
import { sameName } from '../../../system/text.ts';

export interface LabelState extends TicketState {
  /** A state that starts a dispatch job. Its name may also be an ordinary label, as "build" often is. */
  isTrigger?: boolean;
}

type LabelledIssue = Pick<TrackedIssue, 'state' | 'labels'>;

const TODO: LabelState = { name: 'Todo', type: 'unstarted' };
const DONE: LabelState = { name: 'Done', type: 'completed' };
const CANCELED: LabelState = { name: 'Canceled', type: 'canceled' };
const BUILT_IN: readonly LabelState[] = [
  { name: 'Backlog', type: 'backlog' },
  TODO,
  { name: 'In Progress', type: 'started' },
  { name: 'In Review', type: 'started' },
  DONE,
  CANCELED,
];

/** The built-in states, and those that the settings name. */
export function issueStatesFor({ dispatch, workflow, ticket_states: afterSteps }: Settings): LabelState[] {
  const { plan, build } = dispatch.states;
  const named = (names: (string | null)[], kind: Omit<LabelState, 'name'>): LabelState[] =>
    names.flatMap((name) => (name === null ? [] : { name, ...kind }));
  const all = [
    ...BUILT_IN,
    ...named([plan, build], { type: 'unstarted', isTrigger: true }),
    ...named([workflow.ship.linear_status, ...Object.values(afterSteps)], { type: 'started' }),
  ];
  return all.filter((state) => all.find(({ name }) => sameName(name, state.name)) === state);
}

/** The open states whose labels the issue has. There are several if a person added one and left the last. */
export function labelledStates(states: readonly LabelState[], { labels }: LabelledIssue): LabelState[] {
  return states.filter(
    (state) => !isTicketClosed({ state }) && labels.some((label) => sameName(label, state.name)),
  );
}

/** Among several states' labels the newest wins. Without `events`, the last in `states` does. */
export function stateOfIssue(
  states: readonly LabelState[],
  issue: LabelledIssue,
  events: readonly IssueEvent[] = [],
): LabelState {
  if (issue.state === 'open') {
    const labelled = labelledStates(states, issue);
    const lastAdded = (state: LabelState): number =>
      events.findLastIndex((event) => addsLabelOf(event, state));
    return labelled.sort((a, b) => lastAdded(a) - lastAdded(b)).at(-1) ?? TODO;
  }
  const isCanceled =
    issue.state === 'not_planned' || issue.labels.some((label) => sameName(label, CANCELED.name));
  return isCanceled ? CANCELED : DONE;
}

export function addsLabelOf({ kind, label }: IssueEvent, { name }: TicketState): boolean {
  return kind === 'labeled' && sameName(label ?? '', name);
}

export interface IssueMove {
  state: IssueState;
  add: string[];
  remove: string[];
}

/** What has to change for the issue to be in `target`, and in no other state. */
export function moveTo(
  states: readonly LabelState[],
  issue: TrackedIssue,
  target: LabelState,
  hasCloseReasons: boolean,
): IssueMove {
  const usesReason = target === CANCELED && hasCloseReasons;
  const needsLabel = target !== TODO && target !== DONE && !usesReason;
  const isOfOtherState = (label: string): boolean =>
    states.some(
      (state) => state !== target && (state.isTrigger ? label === state.name : sameName(label, state.name)),
    );
  return {
    state: usesReason ? 'not_planned' : isTicketClosed({ state: target }) ? 'closed' : 'open',
    add: needsLabel && !issue.labels.some((label) => sameName(label, target.name)) ? [target.name] : [],
    remove: issue.labels.filter(isOfOtherState),
  };
}
