import { rm } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';

/** A process that a test leaves to wind down, such as Claude Code or the trash's tidying, may still be writing. */
export async function removeScratch(path: string) {
  for (let triesLeft = 50; ; triesLeft -= 1) {
    try {
      return await rm(path, { recursive: true, force: true });
    } catch (error) {
      if (triesLeft === 0) throw error;
      await setTimeout(200);
    }
  }
}
