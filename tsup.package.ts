import { defineConfig } from 'tsup';

/** How each workspace is built. */
export default defineConfig({
  entry: ['src/index.ts'],
  format: ['esm', 'cjs'],
  target: 'node20',
  dts: true,
  clean: true,
  shims: true,
  sourcemap: true,
});
