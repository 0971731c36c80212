import type { EventEmitter } from 'node:events';
import { HeadAndTail } from '../system/head-and-tail.ts';

/** In bytes. Git's own report of a push comes last, after whatever the pre-push hook printed. */
const LIMITS = { head: 64_000, tail: 16_000 };

/**
 * simple-git holds all that git prints, and has no limit. This gives its collectors the beginning as it arrives, and the
 * end once the stream is over. Listeners that are added later, such as the one for progress, still get everything.
 */
export function limitCollectedOutput(stream: EventEmitter): void {
  const collectors = stream.listeners('data') as ((chunk: Buffer) => void)[];
  const collect = (chunk: Buffer): void => collectors.forEach((collector) => collector(chunk));
  const [rest, decoder] = [new HeadAndTail({ head: 0, tail: LIMITS.tail }), new TextDecoder()];
  let size = 0;
  stream.removeAllListeners('data').on('data', (chunk: Buffer) => {
    if (size < LIMITS.head) collect(chunk);
    else rest.add(decoder.decode(chunk, { stream: true }));
    size += chunk.length;
  });
  stream.once('end', () => collect(Buffer.from(rest.toString())));
}
