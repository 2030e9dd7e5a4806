import { InputError } from '../base/errors.js';

/**
 * Where everything lies in a machine's WebAssembly memory. Both engines work on this one copy of the state, and
 * compiled code holds these offsets as constants. Most of it is never touched, and so never costs real memory.
 */
export const enum Layout {
  /** Takes the stores that a slow path makes in its own way, and what is loaded only to bring it into the host's cache. */
  DUMP = 0x200,
  /** The length in bytes of the instruction that each opcode starts. */
  LENGTHS = 0x400,
  /** A `Node` for each interrupt source. */
  NODES = 0x500,
  /** A word of `Trait` bits for each register, at twice its offset from F000h. */
  TRAITS = 0x1000,
  /** A `Shortcuts` record for each register. */
  SHORTCUTS = 0x8000,
  /** ESFRs, internal RAM and SFRs lie at their own addresses, so CP and SP are offsets as they stand. */
  INTERNAL = 0xf000,
  INTERNAL_END = 0x10000,
  /** The on-chip ROM is the first store, and the others follow it. */
  STORES = 0x10000,
  STORES_END = 0x1840000,
  /** One byte of `Guard` bits for every word below `STORES_END`. */
  GUARDS = 0x1840000,
  PAGES = 0x2460000,
  /** Calls and returns that compiled code records for a profiler. */
  FLOW_LOG = 0x2660000,
  /** `Cleared` records, found by a hash of an instruction's address. */
  CLEARED = 0x26a0000,
  /** One `Entry` for each instruction address. */
  ENTRIES = 0x26c0000,
  /** Present only with coverage: at each instruction's address, whether it went on, then whether it branched. */
  COVERAGE = 0x46c0000,
  COVERAGE_END = 0x56c0000,
}

/** Offsets of 32-bit words, and of clocks, which are 64-bit floats. Those below 80h take the shortest code. The gap is the baseline tier's. */
export const enum Slot {
  /** CSP and IP. */
  PC = 0x04,
  /** See `flags.ts` for these three. */
  ZN = 0x08,
  E = 0x0c,
  CV = 0x10,
  /** PSW without its five condition flags. */
  PSW_CONTROL = 0x14,
  /** `PSW_CONTROL` as it was before the write that `Pipeline.PSW_WRITTEN` tells of. */
  PSW_BEFORE = 0x18,
  /** What one instruction leaves for the next: `Pipeline` bits. */
  PIPELINE = 0x1c,
  /** The address of the register whose write `Pipeline.DELICATE` tells of, above the value that it had. */
  REPLACED = 0x20,
  /** The page or segment of the open EXTP or EXTS window. */
  OVERRIDE = 0x24,
  /** The address of the jump in the jump cache, or -1. */
  JUMP_CACHE = 0x28,
  /** The highest level among enabled interrupt requests. */
  REQUEST_LEVEL = 0x2c,
  /** The routines that have not returned since a hardware trap, or 0. See `traps.ts`. */
  TRAP_NESTING = 0x30,
  /** The clocks that WebAssembly has left, times 65536, plus the instructions that it has run. */
  FUEL = 0x34,
  /** Two words with a bit for each source that is both requested and enabled. */
  REQUESTS = 0x38,
  /** The clock before which no request is taken, since the program that RETI went back to has yet to advance. */
  HOLD = 0x40,
  /** The clock at which the fuel is used up. */
  END = 0x48,
  FLOW_LOG_END = 0x50,
  LOWEST_SP = 0xb0,
  /** Set while a jump to itself may end the run, so that it is left to the interpreter. */
  STOP_AT_SPIN = 0xb4,
}

/** Beside the `Pipeline` bits that a write to a register leaves. */
export const enum Trait {
  PLAIN_READ = 1 << 24,
  PLAIN_WRITE = 1 << 25,
}

/** Offsets within the record of a register's `Shortcut`. */
export const enum Shortcuts {
  WRITE_UNTIL = 0,
  FREE_BITS = 8,
  READABLE = 10,
  MARK = 11,
  SHIFT = 4,
}

/** Offsets within the record of an interrupt source. */
export const enum Node {
  /** The clock from which the arbitration sees its request. */
  ARRIVAL = 0,
  /** The address of its xxIC register, in 16 bits. */
  CONTROL = 8,
  /** A byte that is set if the host must acknowledge its request. */
  OWNED = 10,
  SHIFT = 4,
}

export const enum Pipeline {
  /** The previous instruction stepped a pointer, as in [Rw+]. */
  STEPPED = 0x01,
  SFR_WRITTEN = 0x02,
  /** The previous instruction updated the condition flags implicitly. */
  FLAGS_SET = 0x04,
  SP_WRITTEN = 0x08,
  PSW_WRITTEN = 0x10,
  /** This instruction comes out of the jump cache and needs no fetch. */
  INJECTED = 0x20,
  /** This instruction is an interrupted MUL or DIV that goes on. */
  CONTINUED = 0x40,
  /** How many instructions the open ATOMIC or EXT* window still covers. */
  COUNT = 0x700,
  COUNT_ONE = 0x100,
  ESFR = 0x800,
  PAGE = 0x1000,
  SEGMENT = 0x2000,
  WINDOW = 0x3f00,
  /** The previous instruction was a MUL or DIV, and this many of its cycles could be interrupted. */
  TAIL = 0x3c000,
  TAIL_SHIFT = 14,
  /** Which register the previous instruction wrote: see `frontend/hazards.ts`. */
  WRITTEN = 0x7c0000,
  WRITTEN_SHIFT = 18,
  /** After one of these, an instruction may be a pipeline hazard. */
  DELICATE = WRITTEN | SP_WRITTEN,
  CONTEXT = DELICATE | WINDOW,
  HAZARDS = 0x7fc07f,
}

/** The page table has one entry for every 256 bytes of the address space. These are offsets within an entry. */
export const enum Page {
  /** Where the page's bytes lie, or 0 if reading takes the slow path. */
  READ = 0,
  WRITE = 4,
  /** States that an operand adds, times 65536 to match `Slot.FUEL`. */
  BYTE_COST = 8,
  WORD_COST = 12,
  /** Added to a cost's offset for an indirect read after `Pipeline.STEPPED`. */
  AFTER_STEP = 8,
  /** The page's `FetchTiming`, valid while `READ` is. */
  FETCH = 24,
  /** What that adds to an instruction of two bytes and to one of four, in 16 bits each. */
  FETCH_STATES = 28,
  ENTRY_SHIFT = 5,
  SHIFT = 8,
  SIZE = 256,
}

/** Why a write to a word must take the slow path. */
export const enum Guard {
  CODE = 1,
  WATCH = 2,
}

export class HostMemory {
  readonly wasm: WebAssembly.Memory;
  readonly u8: Uint8Array;
  readonly u16: Uint16Array;
  readonly i32: Int32Array;
  readonly f64: Float64Array;

  constructor(readonly hasCoverage = false) {
    const pages = (hasCoverage ? Layout.COVERAGE_END : Layout.COVERAGE) >> 16;
    this.wasm = allocate(pages);
    this.u8 = new Uint8Array(this.wasm.buffer);
    this.u16 = new Uint16Array(this.wasm.buffer);
    this.i32 = new Int32Array(this.wasm.buffer);
    this.f64 = new Float64Array(this.wasm.buffer);
  }
}

function allocate(pages: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError(
      'the system refuses the memory for a machine. If "ulimit -v" limits this process, raise the limit, run fewer ' +
        'machines at once, or start Node with --disable-wasm-trap-handler, without which each takes 10 GB of addresses',
    );
  }
}
