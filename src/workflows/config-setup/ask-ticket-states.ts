// The states that dispatch moves a ticket to. They are asked for only where there is a board to choose them from.
import type { Project } from '../../core/project/index.ts';
import type { Settings } from '../../core/settings/index.ts';
import { isUnknownTicketError, unknownNameError } from '../../core/tickets/index.ts';
import { badUsage, isInterruption, messageOf } from '../../system/errors.ts';
import { sameName, singleLine } from '../../system/text.ts';
import type { SettingAddition } from '../../core/settings/index.ts';

type Occasion = keyof Settings['ticket_states'];
export type TicketStateFlags = Partial<Record<Occasion, string>>;

const QUESTIONS: readonly { key: Occasion; flag: string; message: string }[] = [
  { key: 'review', flag: '--review-state', message: 'Where does a ticket go once its work can be reviewed?' },
  { key: 'failed', flag: '--failed-state', message: 'Where does it go when its job has failed?' },
  { key: 'needs_input', flag: '--needs-input-state', message: 'Where does it wait for an answer?' },
];

export async function askTicketStates(
  project: Project,
  given: TicketStateFlags,
  canAsk: boolean,
): Promise<SettingAddition[]> {
  const { ui, profile, settings } = project;
  const hasFlags = QUESTIONS.some(({ key }) => given[key] !== undefined);
  const isUnset = QUESTIONS.every(({ key }) => profile.originOf(`ticket_states.${key}`) === null);
  if (!hasFlags && !(canAsk && isUnset)) return [];
  const known = await readBoardStates(project);
  const triggers = Object.values(settings.dispatch.states).filter((name) => name !== null);
  const isTrigger = (name: string): boolean => triggers.some((trigger) => sameName(trigger, name));
  const answers = { ...given };

  const message = 'Should wt dispatch move tickets when they need a review or an answer, or have failed?';
  if (
    !hasFlags &&
    known !== null &&
    (await ui.confirm({ message, flag: '--review-state', initial: false }))
  ) {
    const states = known
      .filter((name) => !isTrigger(name))
      .map((name) => ({ label: singleLine(name), value: name }));
    const choices = [{ label: 'It stays where it is', value: undefined }, ...states];
    for (const { key, ...question } of QUESTIONS) answers[key] = await ui.select({ ...question, choices });
  }
  return QUESTIONS.flatMap(({ key, flag }) => {
    const name = answers[key];
    if (name === undefined) return [];
    if (isTrigger(name)) throw badUsage('bad_usage', `${flag} names ${name}, where a ticket starts a job.`);
    const value = known === null ? name : known.find((state) => sameName(state, name));
    if (value === undefined) throw unknownNameError('state', name, known ?? []);
    return [{ section: 'ticket_states', key, value }];
  });
}

/** Null where there is no board, or it cannot be read now. The other settings do not depend on it. */
async function readBoardStates(project: Project): Promise<string[] | null> {
  try {
    const names = await (await project.services.tracker(project)).board?.names();
    return names === undefined ? null : [...new Set(names.states)];
  } catch (error) {
    if (isInterruption(error)) throw error;
    if (!isUnknownTicketError(error))
      project.ui.warn(`The board's states could not be read. ${messageOf(error)}`);
    return null;
  }
}
