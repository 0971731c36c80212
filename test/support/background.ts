import { expect, vi } from 'vitest';
import { isWithin } from '../../src/system/files.ts';
import { listProcesses } from '../../src/system/process-table.ts';
import type { Folder } from './sandbox.ts';

/**
 * Waits for each wtx that tidies the trash or refills the spares of this sandbox. It watches the processes, because
 * their files look finished a moment before they let go of their locks.
 */
export async function backgroundWorkEnded({ box }: Folder) {
  const running = async () =>
    (await listProcesses())
      .filter(({ cwd }) => cwd !== null && isWithin(box.root.path, cwd))
      .map(({ argv }) => argv())
      // A program that is just being started has no arguments yet.
      .filter((args) => args.length === 0 || args.includes('__tidy') || args.includes('__spares'));
  await vi.waitFor(async () => expect(await running()).toEqual([]), { timeout: 100_000, interval: 100 });
}
