// The labelled parts of an agent's closing message. The agent's hook loads this file, so it stays free of zod.
import { printable, singleLine } from '../../system/text.ts';

const LIST_ITEM = /^\s*([-*•]|\d+[.)]) |^\s+\S/;
const BULLET = /^(?:[-*•]|\d+[.)]) +/gm;
const NOTHING = /^\W*(nothing( new| worth noting)?|none|no|n\/a)\W*$/i;

interface SplitMessage {
  /** Null if the message has no such label, or nothing under it. */
  list: string | null;
  /** The message without the label and its list. */
  rest: string;
}

/** Takes out the list under the message's last `<label>:`, which may also be bold or a heading. */
export function splitOffList(message: string, label: 'Learned' | 'Needs input'): SplitMessage {
  const heading = headingPattern(label);
  const lines = printable(message).split('\n');
  const start = lines.findLastIndex((line) => heading.test(line));
  if (start === -1) return { list: null, rest: lines.join('\n').trim() };
  const after = lines.findIndex((line, at) => at > start && line.trim() !== '' && !LIST_ITEM.test(line));
  const end = after === -1 ? lines.length : after;
  const items = lines.slice(start + 1, end).filter((line) => line.trim() !== '');
  const list = [heading.exec(lines[start] ?? '')?.[1] ?? '', ...items].join('\n').trim();
  const rest = [...lines.slice(0, start), ...lines.slice(end)].join('\n').trim();
  return { list: list === '' || NOTHING.test(list) ? null : list, rest };
}

/** What the agent asks under "Needs input:", and what it says besides. */
export function splitOffQuestions(message: string): { questions: string[]; rest: string } {
  const { list, rest } = splitOffList(message, 'Needs input');
  const questions = (list ?? '').replace(BULLET, '\0').split('\0').map(singleLine).filter(Boolean);
  return { questions, rest };
}

/** In a conversation with a person, only a message of the form that the prompt asks for is meant for the ticket. */
export function isClosingMessage(message: string): boolean {
  const heading = headingPattern('(?:How )?to try(?: it)?');
  return message.split('\n').some((line) => heading.test(line.replace(BULLET, '')));
}

/** The closing message or the questions at the end of a program's output. The rest may be anything, and is not for the ticket. */
export function findClosingMessage(output: string): string | undefined {
  const lines = printable(output).split('\n');
  const lastLineOf = (label: string): number => {
    const heading = headingPattern(label);
    return lines.findLastIndex((line) => heading.test(line.replace(BULLET, '')));
  };
  const start = [lastLineOf('Changed'), lastLineOf('Needs input')].find((at) => at !== -1);
  return start === undefined ? undefined : lines.slice(start).join('\n').trim();
}

function headingPattern(label: string): RegExp {
  return new RegExp(`^(?:#+ +${label}:? *$|[*_]*${label}(?::[*_]*|[*_]+:|[*_]+ *$)(.*))`, 'i');
}
