import { Flow } from '../tiers/flow.js';

/** What an instruction does. Word and byte variants share one. All up to BFLDH update the condition flags. */
export const enum Op {
  ADD,
  ADDC,
  SUB,
  SUBC,
  CMP,
  XOR,
  AND,
  OR,
  CMPI1,
  CMPI2,
  CMPD1,
  CMPD2,
  NEG,
  CPL,
  MUL,
  MULU,
  DIV,
  DIVU,
  DIVL,
  DIVLU,
  PRIOR,
  ROL,
  ROR,
  SHL,
  SHR,
  ASHR,
  MOV,
  MOVBZ,
  MOVBS,
  BCLR,
  BSET,
  BMOV,
  BMOVN,
  BAND,
  BOR,
  BXOR,
  BCMP,
  BFLDL,
  BFLDH,
  JMPR,
  JMPA,
  JMPI,
  JMPS,
  JB,
  JNB,
  JBC,
  JNBS,
  CALLR,
  CALLA,
  CALLI,
  CALLS,
  PCALL,
  TRAP,
  RET,
  RETS,
  RETP,
  RETI,
  PUSH,
  POP,
  SCXT,
  ATOMIC,
  EXTR,
  EXTP,
  EXTPR,
  EXTS,
  EXTSR,
  NOP,
  SRVWDT,
  IDLE,
  DISWDT,
  EINIT,
  PWRDN,
  SRST,
  UNDEFINED,
}

/** Addressing modes, as chapter 6 of the instruction set manual has them. */
export const enum Mode {
  NONE,
  /** Rw or Rb. */
  GPR,
  /** A short address: an SFR, or a GPR from F0h on. */
  REG,
  /** A bit-addressable word. */
  BITOFF,
  /** A bit-addressable word, with the bit's position in `extra`. */
  BITADDR,
  MEM,
  /** [Rw] */
  INDIRECT,
  /** [Rw+] */
  POST_INCREMENT,
  /** [-Rw] */
  PRE_DECREMENT,
  /** [Rw+#data16], with the constant in `extra`. */
  INDEXED,
  /** #data, #mask, #pag, #seg and #trap7. */
  IMMEDIATE,
  /** #irang2: the field is one less than the count. */
  RANGE,
  CONDITION,
  /** A signed count of words from the next instruction. */
  RELATIVE,
  CADDR,
  SEGMENT,
  /** [Rw] as a branch target. */
  CODE_POINTER,
}

/** Where an operand lies in an instruction's bytes, taken as one little-endian number. */
export interface Operand {
  readonly mode: Mode;
  readonly shift: number;
  readonly mask: number;
  readonly extraShift: number;
  readonly extraMask: number;
  /** Whether the data is a byte. */
  readonly byte: boolean;
}

/** One encoding of one instruction. */
export interface Form {
  readonly mnemonic: string;
  readonly op: Op;
  /** Whether the operation works on bytes. */
  readonly byte: boolean;
  readonly length: 2 | 4;
  /** The encoding with every operand zero. */
  readonly pattern: number;
  /** The bits of the first word that tell this form from the others. The CPU ignores other bits outside operands. */
  readonly selector: number;
  /** All four bytes must equal `pattern`, or the CPU traps. */
  readonly isProtected: boolean;
  readonly operands: readonly Operand[];
  /** The first two operands, with `Mode.NONE` for a missing one. */
  readonly op1: Operand;
  readonly op2: Operand;
  /** States from internal program memory; for a conditional branch, when it is not taken. */
  readonly states: number;
  /** Whether the operation updates the condition flags. */
  readonly setsFlags: boolean;
}

/** The mnemonics of the 16 condition codes. The first of each is the one that the disassembler prints. */
export const CONDITION_NAMES: readonly (readonly string[])[] = [
  ['UC'],
  ['NET'],
  ['Z', 'EQ'],
  ['NZ', 'NE'],
  ['V'],
  ['NV'],
  ['N'],
  ['NN'],
  ['C', 'ULT'],
  ['NC', 'UGE'],
  ['SGT'],
  ['SLE'],
  ['SLT'],
  ['SGE'],
  ['UGT'],
  ['ULE'],
];

export const enum Condition {
  UC,
  NET,
  Z,
  NZ,
  V,
  NV,
  N,
  NN,
  C,
  NC,
  SGT,
  SLE,
  SLT,
  SGE,
  UGT,
  ULE,
}

/** What a taken branch means to the call stack. */
export function flowOf(op: Op): Flow {
  if (op < Op.CALLR) return Flow.JUMP;
  if (op < Op.TRAP) return Flow.CALL;
  if (op === Op.TRAP) return Flow.INTERRUPT;
  return op === Op.RETI ? Flow.RETI : Flow.RETURN;
}
