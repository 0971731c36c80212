// How core reaches a person: notes, progress and questions. Core itself never prints or prompts.
export type { Choice, Progress, Question, Ui } from './ui.ts';
export { isAnsweredByYes, unattendedUi } from './unattended-ui.ts';
export { warnOnce } from './warn-once.ts';
