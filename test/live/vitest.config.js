import { defineConfig } from 'vitest/config';

// Apart from the main config, so that no other command can reach a live service.
export default defineConfig({
  test: {
    include: ['test/live/*.live.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    testTimeout: 1_200_000,
    hookTimeout: 300_000,
  },
});
