import { setFlagsFromString } from 'node:v8';

// A changed flag voids cached bytecode, on every thread. So these wait until the start is over.

/** V8 would let each heap grow to four times what is live, with no gain in speed. */
export function limitHeapGrowthAfter(ms: number): void {
  setTimeout(() => setFlagsFromString('--heap-growing-percent=20'), ms).unref();
}

/**
 * Short scenarios make hundreds of functions warm, and every thread has them optimised anew. Left to itself, V8 spends
 * more on that than the firmware takes to run.
 */
export function optimiseSparingly(): void {
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=200');
  setFlagsFromString('--interrupt-budget=500000');
}
