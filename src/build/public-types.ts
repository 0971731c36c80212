import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { run } from '../system/process.ts';

const ALL_TYPES = 'dist/.all-types';

/** Writes `dist/types/index.d.ts`, with only the declarations that the library's exports lead to. */
export async function writePublicTypes(root: string): Promise<void> {
  const [{ rollup }, { dts }] = await Promise.all([import('rollup'), import('rollup-plugin-dts')]);
  await emitAllTypes(root);
  const bundle = await rollup({
    input: join(root, ALL_TYPES, 'index.d.ts'),
    external: [/^node:/, /^zod\b/],
    plugins: [dts()],
    treeshake: { moduleSideEffects: false },
    onwarn: ({ message }) => {
      throw new Error(`The public types are incomplete: ${message}`);
    },
  });
  await bundle.write({ file: join(root, 'dist/types/index.d.ts'), format: 'es' });
  await rm(join(root, ALL_TYPES), { recursive: true });
}

/** Checking the types too would more than double the time of an install from git. `npm run typecheck` does that. */
async function emitAllTypes(root: string): Promise<void> {
  const compiler = join(root, 'node_modules/typescript/bin/tsc');
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--outDir', ALL_TYPES];
  const result = await run(process.execPath, [compiler, '--noCheck', ...flags], { cwd: root });
  if (result.exitCode !== 0) throw new Error(`tsc failed:\n${result.stdout}`);
}
