import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const packages = fileURLToPath(new URL('packages', import.meta.url));

export default defineConfig({
  resolve: { alias: [{ find: /^@arctic-lake\/([\w-]+)$/, replacement: `${packages}/$1/src/index.ts` }] },
  test: {
    // Files share their worker, so DuckDB and the packages load once for each.
    isolate: false,
    maxWorkers: 2,
    projects: [
      {
        extends: true,
        test: { name: 'unit', include: ['{packages/*/,}test/**/*.test.ts'], testTimeout: 300_000, hookTimeout: 60_000 },
      },
      {
        extends: true,
        test: { name: 'interop', include: ['interop/**/*.test.ts'], testTimeout: 600_000, hookTimeout: 900_000 },
      },
    ],
  },
});
