import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/released/record.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    setupFiles: ['test/support/scrub-environment.ts'],
    testTimeout: 900_000,
  },
});
