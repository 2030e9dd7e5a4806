import { Core } from '../chip/sfr.js';

export type BinaryOp =
  | 'add'
  | 'sub'
  | 'mul'
  | 'div_s'
  | 'div_u'
  | 'and'
  | 'or'
  | 'xor'
  | 'shl'
  | 'shr_u'
  | 'shr_s'
  | 'eq'
  | 'ne'
  | 'lt_u'
  | 'le_u'
  | 'lt_s'
  | 'le_s';
export type UnaryOp = 'extend8_s' | 'extend16_s' | 'clz';

/**
 * A pure 32-bit value. It reads neither memory nor variables, so it means the same anywhere in its block. Its type
 * is `bits`, the bits that can be set: 1 for a condition, FFFFh for a word.
 */
export type Expr =
  | { readonly kind: 'const'; readonly bits: number; readonly value: number }
  | Temp
  | { readonly kind: 'unary'; readonly bits: number; readonly op: UnaryOp; readonly a: Expr }
  | { readonly kind: 'binary'; readonly bits: number; readonly op: BinaryOp; readonly a: Expr; readonly b: Expr }
  | { readonly kind: 'select'; readonly bits: number; readonly condition: Expr; readonly a: Expr; readonly b: Expr };

/** Assigned once, and visible in its own block only. */
export interface Temp {
  readonly kind: 'temp';
  readonly bits: number;
  readonly id: number;
}

/**
 * What passes from block to block. Those up to MDC are cells: registers whose home is memory, and of which the
 * variable is a copy. `Slot` describes those up to FUEL, and `Routine.keepsFlags` where they are kept.
 */
export const enum Variable {
  R0 = 0,
  R15 = 15,
  CP,
  SP,
  MDL,
  MDH,
  MDC,
  ZN,
  E,
  CV,
  PIPELINE,
  FUEL,
  /** From here on, variables mean what their routine likes. */
  OWN,
}

/** The address of a cell that is no GPR. */
export function homeOf(cell: Variable): number {
  return [Core.CP, Core.SP, Core.MDL, Core.MDH, Core.MDC][cell - Variable.CP];
}

/** Why WebAssembly gives control back: a region to the dispatcher, or that to the host. */
export const enum Leave {
  /** Go on at PC, where a block starts. The host gets it once the fuel is used up. */
  CONTINUE,
  /** The same after RETI. The host gets it if it must work out the hold itself. */
  RESUME,
  /** The instruction at PC has had no effect yet, and needs the next slower tier. */
  SLOW,
  /** A request may be due, or the next instruction cannot start a block. The host gets it if it must serve. */
  ATTENTION,
  /** The region assumed another CP or DPP. */
  WRONG_CONTEXT,
  /** The run loop must have a look: at a barrier, or at a register bank that lies oddly. */
  RUN_LOOP,
  /** A block that has become hot starts at PC. */
  HOT,
  /** A PEC transfer has begun, and the host must finish it. */
  TRANSFER,
  /** An IDLE has run, and the host must enter idle mode. */
  IDLE,
}

/** A region gives its `Leave` above the address to go on at. */
export const LEAVE_SHIFT = 24;

/** The routine by which a region runs a function that it calls, and what that gives once the function has returned. */
export const RUN_CALLEE = 'runCallee';
export const RETURNED = -1;

/** The calls into the host. Each finds PC and the fuel in their slots, and may take fuel away. */
export type HostCall =
  'read' | 'write' | 'serviceWatchdog' | 'load' | 'store' | 'acknowledge' | 'branched' | 'refuel' | 'route';

/** A width of 8 is a clock in memory. A load tells whether it is still to come, and a store sets it so many clocks ahead. */
export type Width = 1 | 2 | 4 | 8;

export interface Address {
  readonly base: Expr;
  readonly offset: number;
}

export type Stmt =
  /** The start of a guest instruction. `window` has the `Pipeline.WINDOW` bits of ATOMIC or EXT* that cover it. */
  | { readonly kind: 'instruction'; readonly pc: number; readonly window: number }
  | { readonly kind: 'let'; readonly temp: Temp; readonly value: Expr }
  /** A `guest` load reads memory where cells may lie. */
  | { readonly kind: 'load'; readonly temp: Temp; readonly width: Width; readonly at: Address; readonly guest: boolean }
  | { readonly kind: 'store'; readonly width: Width; readonly at: Address; readonly value: Expr }
  | { readonly kind: 'get'; readonly temp: Temp; readonly variable: Variable }
  | { readonly kind: 'set'; readonly variable: Variable; readonly value: Expr }
  /** The three cell statements exist only until registers are allocated. */
  | { readonly kind: 'readCell'; readonly temp: Temp; readonly cell: Variable; readonly at: Address }
  | { readonly kind: 'writeCell'; readonly cell: Variable; readonly at: Address; readonly value: Expr; stored: boolean }
  /** CP has changed or the bank may have been written, so the copies of R0 to R15 are void. */
  | { readonly kind: 'switchBank' }
  /** Calls the host, another routine by its name, or as `region` a slot of the function table. */
  | { readonly kind: 'call'; readonly temp: Temp | undefined; readonly name: string; readonly args: readonly Expr[] }
  | { readonly kind: 'if'; readonly condition: Expr; body: Stmt[] }
  /** Runs `body`, unless a `bail` in it fires; then `otherwise` runs, which never ends. */
  | { readonly kind: 'attempt'; body: Stmt[]; otherwise: Stmt[] }
  | { readonly kind: 'bail'; readonly condition: Expr }
  /** `pipeline` is the value of that variable, if it is known. */
  | { readonly kind: 'goto'; readonly block: number; readonly pipeline?: number }
  | { readonly kind: 'switch'; readonly value: Expr; readonly blocks: readonly number[] }
  | { readonly kind: 'return'; readonly value: Expr }
  | Exit;

/** Leaves a region. All but a computed address become two constants, which code shared by all exits takes apart. */
export interface Exit {
  readonly kind: 'leave';
  readonly reason: Leave;
  readonly pc: Expr;
  /** Without it, the variable has it. */
  readonly pipeline?: number;
  /** The fuel that has yet to be taken from the variable. */
  readonly owed?: number;
}

/** The limits of an `Exit`'s constants. */
export const enum ExitLimit {
  PIPELINE = 0x3fff,
  INSTRUCTIONS = 0x3f,
  CLOCKS = 0x3ff,
}

export interface Block {
  readonly pc: number;
  /** Its last statement never ends. */
  body: Stmt[];
  /** If the dispatcher may enter here, what runs first in that case. */
  entry: Stmt[] | undefined;
  /** The budget with which every instruction of the block is sure to start before the deadline. */
  readonly need: number;
  /** Whether it counts on fetching its first instruction. */
  readonly fetches?: boolean;
  /** Orders blocks as the firmware's author laid them out. The first of a loop becomes its header. */
  readonly rank: number;
  /** How many temps it uses. */
  temps: number;
}

/** What becomes one WebAssembly function. */
export interface Routine {
  readonly blocks: readonly Block[];
  /** Whether the flags and the pipeline are locals, which is faster in a loop. In their slots they take less code. */
  readonly keepsFlags?: boolean;
}

/** A routine that starts at its first block, with its arguments in the variables from `Variable.OWN` on. */
export interface NamedRoutine extends Routine {
  readonly name: string;
  readonly parameters: number;
}

/** 256 bytes of plain memory, as reads or writes find them. No compiled code lies in one that is written. */
export interface KnownPage {
  readonly address: number;
  readonly write: boolean;
  readonly host: number;
  readonly byteStates: number;
  readonly wordStates: number;
}

/** The values that CP and the four DPPs are known to have, and pages that need no look-up. */
export interface Context {
  readonly cp: number | undefined;
  readonly dpps: readonly (number | undefined)[];
  readonly pages: readonly KnownPage[];
}

/** Compiled firmware. It can be entered at each block that has an `entry`. */
export interface Region extends Routine {
  /** What holds at the start of every block. The registers are checked on the way in, and the pages by the host. */
  readonly assumes: Context;
}
