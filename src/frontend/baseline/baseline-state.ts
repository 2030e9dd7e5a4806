import { Variable } from '../../ir/types.js';

/** The words that the baseline tier and the dispatcher keep, or that the host sets up for them. They follow the `Slot`s. */
export const enum Word {
  /** The baseline tier starts no further instruction with less fuel than this. */
  FLOOR = 0x5c,
  /** The `Pipeline.WINDOW` bits that the instruction in progress leaves. */
  WINDOW_LEFT = 0x60,
  /** With SGTDIS, every address lies in segment 0. */
  ADDRESS_MASK = 0x64,
  /** The fuel for fetching two and four bytes from the present page. `Pipeline.INJECTED` bytes on lie two zeros. */
  FETCH_SHORT = 0x68,
  FETCH_LONG = 0x6c,
  /** What an instruction's slow accesses have added: hazards, the fuel for wait states, and an SFR's delay. */
  HAZARDS = 0x70,
  WAITS = 0x74,
  DELAY = 0x78,
  STACK_MASK = 0x7c,
  RAM_START = 0x80,
  /** The bits of an address that tell whether it lies between two double words of the ROM, and their value if so. */
  ROM_BITS = 0x84,
  OUT_OF_LINE = 0x90,
  ROM_MASK = 0x94,
  /** Added to the budget that compiled code needs. A large one keeps all of it from running. */
  TOLL = 0x98,
  /** The heat at which a block is reported. */
  THRESHOLD = 0x9c,
  SWITCHES = 0xa0,
  /** Counts the instructions of the baseline tier. */
  COUNT = 0xa4,
  /** The PEC channel of `Leave.TRANSFER`. */
  CHANNEL = 0xa8,
  /** The start of the page that PC lies in. */
  PAGE = 0x54,
  /** With less fuel than this, it is better to get more than to step: only the size of `Slot.FUEL` has limited it. */
  LOW = 0x58,
  /** Where the branch of a form's routine goes. */
  TARGET = 0xac,
  /** How many calls of `runCallee` are under way. */
  DEPTH = 0xb8,
}

/** The variables of the baseline tier. The first is the argument of a form's routine. */
export const Own = {
  BITS: Variable.OWN,
  PC: Variable.OWN + 1,
  TARGET: Variable.OWN + 2,
  /** What an operand has read, on whichever path, or what a call gave. */
  VALUE: Variable.OWN + 3,
  /** The way from an address in the present page to its bytes. */
  DISTANCE: Variable.OWN + 4,
};

export const enum Switch {
  BASELINE = 1,
  /** WebAssembly serves requests. */
  SERVICE = 2,
  /** These two need the `observed` module, as a watched word does. */
  COVERAGE = 4,
  FLOW = 8,
}

/** The argument of the dispatcher. */
export const enum Start {
  ANYHOW,
  /** One instruction runs in the baseline tier before anything else is looked at. */
  STEP,
}

/** The fuel of one clock. */
export const CLOCK = 1 << 16;
/** As `Word.FLOOR`, it ends the baseline tier's loop after the instruction in progress. */
export const NO_MORE = 0x7fffffff;
