import type { Setup } from './setup.js';
import { System } from './system.js';

/**
 * The system that was built last to check a board, which a machine on that board can have. That saves building another,
 * and V8 takes the parts of a system as constants only while a thread has made no second one.
 */
let spare: { readonly key: string; readonly system: System } | undefined;

export function buildSpare(setup: Setup): void {
  spare = undefined;
  const system = new System(structuredClone(setup), false);
  if (setup.board?.fmu === undefined) spare = { key: JSON.stringify(setup), system };
}

/** Gives the spare if it has this very setup. Either way it is gone. */
export function takeSpare(setup: Setup): System | undefined {
  const last = spare;
  spare = undefined;
  return last !== undefined && last.key === JSON.stringify(setup) ? last.system : undefined;
}
