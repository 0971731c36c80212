/** Both are on by default. Without them V8 keeps the quickly compiled form of WebAssembly. */
const OPTIMISING_FLAGS = ['wasm-dynamic-tiering', 'wasm-tier-up'];

/**
 * `fetch` parses HTTP in WebAssembly, which V8 starts to optimise at the first reply. That costs about 150 ms of CPU
 * and 30 MB, far more than a command's few requests win back.
 */
export async function turnOffWasmOptimiser(): Promise<void> {
  const { setFlagsFromString } = await import('node:v8');
  // V8 accepts a code cache only under the flags that it was made with. So `fetch` is loaded from Node's cache before
  // they change, and they are put back before wtx saves its own.
  new Headers();
  for (const flag of OPTIMISING_FLAGS) setFlagsFromString(`--no-${flag}`);
  process.prependOnceListener('exit', () => {
    for (const flag of OPTIMISING_FLAGS) setFlagsFromString(`--${flag}`);
  });
}
