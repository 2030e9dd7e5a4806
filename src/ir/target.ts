import { InputError } from '../base/errors.js';
import { suggest } from '../base/suggest.js';

/** Each can be switched off, which changes only the speed. */
export const OPTIMISATIONS = [
  /** The tier that decodes instructions in WebAssembly. */
  'baseline',
  /** The tier that compiles hot code. */
  'recompiler',
  /** Enter interrupt routines and make PEC transfers without leaving WebAssembly. */
  'wasm-interrupts',
  /** Spend more code on the loops that take much of the time. */
  'tight-loops',
  /** More than one block in a region. */
  'regions',
  'inlining',
  /** Go straight to where a return or an indirect jump probably leads. */
  'target-prediction',
  /** Run a function from the region that calls it, so that its return needs no look-up. */
  'nested-calls',
  /** Take CP and the DPPs as constants, under a guard at each entry. */
  'assumptions',
  /** Reach variables at constant addresses without the page table. */
  'known-pages',
  'compare-fusion',
  /** Reach registers that are plain storage without a call into the host. */
  'direct-registers',
  'registers-in-locals',
  'dead-stores',
  'dead-flags',
  /** Several regions in one WebAssembly module. */
  'joined-modules',
] as const;
export type Optimisation = (typeof OPTIMISATIONS)[number];

export function optimisationsNamed(names: readonly string[]): Optimisation[] {
  return names.map((name) => {
    const known = OPTIMISATIONS.find((optimisation) => optimisation === name);
    if (known === undefined) throw new InputError(`unknown optimisation "${name}": ${suggest(name, OPTIMISATIONS)}`);
    return known;
  });
}

/** Everything besides its own bytes and their fetch timing that a region's code depends on. */
export interface Target {
  readonly ramStart: number;
  readonly segmented: boolean;
  readonly stackMask: number;
  /** -1 if the internal ROM is off. */
  readonly romBase: number;
  readonly romSize: number;
  readonly worstOperandStates: number;
  /** One digit for each ESFR and then each SFR: 1 if reads are plain loads, plus 2 if writes are plain stores. */
  readonly plainRegisters: string;
  /** Whether any word carries `Guard.WATCH`. */
  readonly watching: boolean;
  readonly coverage: boolean;
  /** If calls and returns are logged, a digest of the addresses at which functions start. */
  readonly flow: string | undefined;
  readonly disabled: readonly Optimisation[];
}

export function uses(target: Target, optimisation: Optimisation): boolean {
  return !target.disabled.includes(optimisation);
}
