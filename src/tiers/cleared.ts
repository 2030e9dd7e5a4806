import { Layout } from '../chip/layout.js';

/** Offsets within the record of an instruction that the interpreter need not look at again for a pipeline hazard. */
export const enum Cleared {
  PC = 0,
  /** The `Pipeline.CONTEXT` bits before it. */
  PIPELINE = 4,
  BITS = 8,
  /** Which of those bits belong to it. */
  MASK = 12,
  /** Turn an address into its record's offset. Firmware often has copies of a routine at like addresses, so it folds. */
  FOLD = 14,
  ADDRESS_MASK = 0x3ffe,
  ADDRESS_SHIFT = 3,
}

export function clearedRecordOf(pc: number): number {
  return Layout.CLEARED + (((pc ^ (pc >> Cleared.FOLD)) & Cleared.ADDRESS_MASK) << Cleared.ADDRESS_SHIFT);
}
