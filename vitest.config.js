import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The files that repeat a command for every kill, fault or kind of repository. Each takes minutes. */
const SWEEP = /\/test\/(sweeps|repositories|released)\/|killed[^/]*$/;

/** On a first run Vitest starts the largest files first. A sweep's file is small, and would end the run alone. */
class SweepsFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (SWEEP.test(moduleId) ? 0 : 1);
    const sorted = await super.sort(files);
    return sorted.sort((a, b) => a.project.name.localeCompare(b.project.name) || rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    globalSetup: ['test/support/global-setup.ts'],
    setupFiles: ['test/support/scrub-environment.ts'],
    // Tests mostly wait on child processes and mock no modules, so workers can be shared and outnumber the cores.
    isolate: false,
    maxWorkers: Math.min(availableParallelism() + 2, 12),
    sequence: { sequencer: SweepsFirst },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: ['**/*.slow.test.ts'] },
      },
      { extends: true, test: { name: 'slow', include: ['test/**/*.slow.test.ts'], testTimeout: 900_000 } },
    ],
  },
});
