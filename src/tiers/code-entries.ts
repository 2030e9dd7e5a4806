import { type HostMemory, Layout } from '../chip/layout.js';

/** The word that an instruction address has in `Layout.ENTRIES`. A negative one has `Barrier` bits. */
export const enum Entry {
  /** How often a block has started here outside compiled code. */
  HEAT = 0x7fff,
  /** It is hot, and waits to be compiled. */
  LISTED = 0x8000,
  /** The highest value that does not concern the engines. */
  PLAIN = 0xffff,
  /** Code that keeps changing, and is left to the interpreter. */
  INTERPRETED = 0x10000,
  /** From this value on it is a way into compiled code, with the following fields. */
  COMPILED = 1 << 19,
  /** The budget that the block needs. */
  NEED = 0x3ff,
  /** The block counts on fetching its first instruction, so the jump cache must not have supplied that. */
  FETCHES = 0x400,
  /** The block within its region, counted from 1. */
  LABEL_SHIFT = 11,
  LABEL = 0xff,
  /** The region's place in the function table, counted from 1. */
  SLOT_SHIFT = 19,
  SLOTS = 4096,
}

/** Why execution must return to the run loop before an instruction. Compiled code never holds such an instruction. */
export const enum Barrier {
  BREAKPOINT = 1,
  /** The head of a loop that only polls. */
  POLL = 2,
}

const IS_BARRIER = 1 << 31;

/** The `Entry` of each instruction address, which WebAssembly reads too. */
export class CodeEntries {
  /** Called when an address becomes a barrier, before its entry changes. */
  onBarrier: (pc: number) => void = () => {};
  readonly barriers = new Map<number, number>();
  private readonly words: Int32Array;

  constructor(memory: HostMemory) {
    this.words = memory.i32;
  }

  at(pc: number): number {
    return this.words[(Layout.ENTRIES >> 2) + (pc >> 1)];
  }

  set(pc: number, entry: number): void {
    this.words[(Layout.ENTRIES >> 2) + (pc >> 1)] = entry;
  }

  /** Whether an engine must have a look before the instruction runs. */
  isSpecial(pc: number): boolean {
    return this.at(pc) >>> 0 > Entry.PLAIN;
  }

  has(pc: number, barrier: Barrier): boolean {
    const entry = this.at(pc);
    return entry < 0 && (entry & barrier) !== 0;
  }

  mark(pc: number, barrier: Barrier, on: boolean): void {
    const before = this.barriers.get(pc) ?? 0;
    const after = on ? before | barrier : before & ~barrier;
    if (after === before) return;
    if (before === 0) this.onBarrier(pc);
    if (after === 0) this.barriers.delete(pc);
    else this.barriers.set(pc, after);
    this.set(pc, after === 0 ? 0 : IS_BARRIER | after);
  }
}
