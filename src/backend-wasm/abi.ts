import { type Context, type HostCall, RUN_CALLEE } from '../ir/types.js';

/** The most clocks that fit into `Slot.FUEL`. */
export const MAX_BUDGET = 32000;
/**
 * It counts instructions in 16 bits, so beyond this many it is not filled again. Coming back this often also lets V8
 * swap in its optimised code.
 */
export const MAX_COUNT = 0x4000;

/** What the compiler makes of a region. */
export interface CompiledCode {
  /** A module that exports `run(label)`, which gives a `Leave` above the address to go on at. */
  readonly wasm: Uint8Array;
  /** Pairs of numbers: an address, and its `Entry` without the slot. */
  readonly entries: Int32Array;
  readonly assumes: Context;
}

/** What WebAssembly imports besides the memory and the table of regions. */
export interface Host extends Record<HostCall, unknown> {
  /** A register, by its even address. */
  read(address: number): number;
  write(address: number, value: number, mask: number): void;
  serviceWatchdog(): void;
  /** Anything in the address space. The fuel for its wait states is added to `Word.WAITS`. */
  load(address: number, byte: number): number;
  store(address: number, value: number, byte: number, mask: number): void;
  /** Clears the request of a node. */
  acknowledge(index: number): void;
  /** The branch at PC, which has these bits, has been taken. */
  branched(bits: number, target: number): void;
  /** Fires the events that are due, and hands out the fuel up to the next. Gives 0 if WebAssembly must come back. */
  refuel(): number;
  /** Gives the page of an address its entry for reading, if it can have one. */
  route(address: number): void;
}

/** The number of a function's arguments, and whether it gives a result. */
export type Imports<Name extends string = string> = Readonly<
  Record<Name, readonly [parameters: number, gives: boolean]>
>;

export const HOST_CALLS: Imports<HostCall> = {
  read: [1, true],
  write: [3, false],
  serviceWatchdog: [0, false],
  load: [2, true],
  store: [4, false],
  acknowledge: [1, false],
  branched: [2, false],
  refuel: [0, true],
  route: [1, false],
};

/** What the baseline tier's module exports for regions. */
export const GATES: Imports = { readRegister: [1, true], writeRegister: [3, true], [RUN_CALLEE]: [1, true] };

/** Every region imports these, used or not, so that modules can be joined. */
export const REGION_CALLS: Imports = { ...GATES, serviceWatchdog: HOST_CALLS.serviceWatchdog };
