import { addAbortSignal } from 'node:stream';
import { text } from 'node:stream/consumers';
import { interruption } from '../system/interruption.ts';

export function readStdin(): Promise<string> {
  return text(addAbortSignal(interruption, process.stdin));
}

/** A text argument, where `-` stands for stdin. */
export async function textOrStdin(typed: string): Promise<string> {
  return typed === '-' ? (await readStdin()).trimEnd() : typed;
}
