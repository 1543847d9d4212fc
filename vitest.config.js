import { defineConfig } from 'vitest/config';

// Files share their process, so that each process starts Z3 once.
export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    pool: 'forks',
    isolate: false,
    maxWorkers: 2,
    testTimeout: 240_000,
    hookTimeout: 60_000,
  },
});
