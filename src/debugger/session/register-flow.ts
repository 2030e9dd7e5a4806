import { Core } from '../../chip/sfr.js';
import { canFallThrough, field, isCall, regAddress } from '../../frontend/decoder.js';
import { Mode, Op, type Operand } from '../../frontend/forms.js';
import type { Machine } from '../../machine/machine.js';
import { type Instruction, instructionAt, isReturn } from './instruction.js';
import { bytesPushed } from './unwind.js';

/** Where the value is that a register had on entry to a routine. `depth` is how deep its stack was once it was pushed. */
export type Kept = 'register' | 'lost' | { readonly stack: 'system' | 'user'; readonly depth: number };

/** What a routine has done up to an instruction, on every way there. A depth that is not known is NaN. */
export interface Progress {
  /** Bytes pushed since the entry. */
  readonly system: number;
  readonly user: number;
  readonly kept: readonly Kept[];
  /** The depth at which the caller's CP lies, while the routine has a bank of its own. */
  readonly bank: number | undefined;
  /** A bit for each register that a call may have changed since the routine last wrote it. */
  readonly spoilt: number;
}

const MAX_INSTRUCTIONS = 0x4000;
const MAX_CALL_DEPTH = 12;
const GPRS = 0xf0;
const ON_ENTRY: Progress = { system: 0, user: 0, kept: Array(16).fill('register'), bank: undefined, spoilt: 0 };
/** All that Keil's convention promises of a routine that cannot be followed. */
const CALLER_SAVED = Array.from({ length: 12 }, (_, i) => i + 1);
const ONLY_READING = [Op.CMP, Op.BCMP, Op.JB, Op.JNB, Op.PUSH, Op.PCALL];

/** Follows routines from their entries, to tell where their callers' registers and stacks are. */
export class RegisterFlow {
  private readonly routines = new Map<number, Map<number, Progress>>();
  private readonly changes = new Map<number, readonly number[]>();
  private depth = 0;

  constructor(private readonly machine: Machine) {}

  /** Nothing if no way from the entry is seen. */
  progress(entry: number, address: number): Progress | undefined {
    const known = this.routines.get(entry) ?? this.follow(entry);
    this.routines.set(entry, known);
    return known.get(address);
  }

  /** Whether the code from an address on may still use what a register holds. A call may use R8 to R12. */
  isNeeded(start: number, register: number): boolean {
    const seen = new Set([start]);
    for (const address of seen) {
      const { form, bits, next, target } = instructionAt(this.machine, address);
      const { op, op1, operands, byte } = form;
      const isResult = isReturn(op) && (register === 4 || register === 5);
      if (isResult || op === Op.JMPI || seen.size >= MAX_INSTRUCTIONS) return true;
      const isLoaded = [Op.MOV, Op.MOVBZ, Op.MOVBS, Op.POP].includes(op) && gprOf(op1, bits) === register;
      const uses = operands.filter(
        (one) =>
          (one.mode >= Mode.INDIRECT && one.mode <= Mode.INDEXED ? field(one, bits) : gprOf(one, bits)) === register,
      );
      if (uses.length > Number(isLoaded) || (isCall(op) && register >= 8 && register <= 12)) return true;
      if (isLoaded && !(byte && op === Op.MOV)) continue;
      if (isCall(op) || canFallThrough(form, bits)) seen.add(next);
      if (target !== undefined && !isCall(op)) seen.add(target);
    }
    return false;
  }

  private follow(entry: number): Map<number, Progress> {
    const states = new Map([[entry, ON_ENTRY]]);
    const pending = [entry];
    const reach = (address: number, state: Progress) => {
      const old = states.get(address);
      const merged = old ? merge(old, state) : state;
      if (merged === old || states.size >= MAX_INSTRUCTIONS) return;
      states.set(address, merged);
      pending.push(address);
    };
    for (let address = pending.pop(); address !== undefined; address = pending.pop()) {
      const instruction = instructionAt(this.machine, address);
      const { form, bits, next, target } = instruction;
      const after = this.step(instruction, states.get(address) ?? ON_ENTRY);
      const isLast = this.machine.symbols.at(next)?.kind === 'function';
      if (isCall(form.op) ? !isLast : canFallThrough(form, bits) && form.op < Op.PWRDN) reach(next, after);
      if (target !== undefined && !isCall(form.op)) reach(target, after);
      if (form.op === Op.JMPI) for (const start of this.casesOf(instruction)) reach(start, after);
    }
    return states;
  }

  /** A `switch` jumps through a table, so any code in the function that nothing falls into may be a case. */
  private *casesOf({ address, next }: Instruction): Generator<number> {
    const routine = this.machine.symbols.functionAt(address);
    const end = routine?.size ? routine.address + routine.size : next;
    for (let at = address; at >= address && at < end; ) {
      const { form, bits, next: following } = instructionAt(this.machine, at);
      if (!isCall(form.op) && !canFallThrough(form, bits) && following < end) yield following;
      at = following;
    }
  }

  private step(instruction: Instruction, before: Progress): Progress {
    const { form, bits } = instruction;
    const { op, op1, op2 } = form;
    const system = before.system + (bytesPushed(instruction) ?? Number.NaN);
    const user = before.user + userBytesPushed(instruction);
    const isCp = op1.mode === Mode.REG && regAddress(field(op1, bits), 0) === Core.CP;
    const written = isCall(op) ? this.changedBy(instruction.target) : writtenBy(instruction);
    const mask = written.reduce((bits, register) => bits | (1 << register), 0);
    const spoilt = isCall(op) ? before.spoilt | mask : before.spoilt & ~mask;
    if (before.bank !== undefined) {
      const isBack = op === Op.POP && isCp && before.bank === before.system;
      return { ...before, system, user, spoilt, bank: isBack ? undefined : before.bank };
    }
    if (isCp && op === Op.SCXT) return { ...before, system, user, bank: system };
    const kept = [...before.kept];
    if (isCp && !ONLY_READING.includes(op)) kept.fill('lost');
    const [first, second] = [gprOf(op1, bits), gprOf(op2, bits)];
    const isWordMove = op === Op.MOV && !form.byte;
    const save = (register: number | undefined, place: Kept) => {
      if (register !== undefined && kept[register] === 'register') kept[register] = place;
    };
    if (op === Op.PUSH || op === Op.SCXT) save(first, { stack: 'system', depth: system });
    if (isWordMove && movesR0(op1, bits)) save(second, { stack: 'user', depth: user });
    for (const register of written) save(register, 'lost');
    const popped = op === Op.POP ? 'system' : isWordMove && movesR0(op2, bits) ? 'user' : undefined;
    if (popped && first !== undefined && isSame(kept[first], { stack: popped, depth: before[popped] })) {
      kept[first] = 'register';
    }
    return { system, user, kept, spoilt, bank: undefined };
  }

  /** The registers that a routine may return changed. */
  private changedBy(entry: number | undefined): readonly number[] {
    if (entry === undefined || this.depth >= MAX_CALL_DEPTH) return CALLER_SAVED;
    const known = this.changes.get(entry);
    if (known) return known;
    this.changes.set(entry, CALLER_SAVED);
    this.depth++;
    const exits = [...this.follow(entry)].filter(([at]) => isReturn(instructionAt(this.machine, at).form.op));
    this.depth--;
    const changed = CALLER_SAVED.filter((i) => exits.some(([, { kept }]) => kept[i] !== 'register'));
    this.changes.set(entry, exits.length > 0 ? changed : CALLER_SAVED);
    return this.changes.get(entry) ?? changed;
  }
}

/** The number of the word register that an operand is, or is a part of. */
function gprOf(operand: Operand, bits: number): number | undefined {
  const { mode, byte } = operand;
  const value = field(operand, bits);
  const isShort = (mode === Mode.REG || mode === Mode.BITOFF || mode === Mode.BITADDR) && value >= GPRS;
  if (mode !== Mode.GPR && !isShort) return undefined;
  return byte && (mode === Mode.GPR || mode === Mode.REG) ? (value & 15) >> 1 : value & 15;
}

function isStepped({ mode }: Operand): boolean {
  return mode === Mode.PRE_DECREMENT || mode === Mode.POST_INCREMENT;
}

function movesR0(operand: Operand, bits: number): boolean {
  return isStepped(operand) && field(operand, bits) === 0;
}

function writtenBy({ form: { op, op1, operands }, bits }: Instruction): number[] {
  const isRead = ONLY_READING.includes(op) || (op >= Op.MUL && op <= Op.DIVLU) || op >= Op.ATOMIC;
  const first = isRead ? undefined : gprOf(op1, bits);
  return [
    ...operands.filter(isStepped).map((operand) => field(operand, bits)),
    ...(first === undefined ? [] : [first]),
  ];
}

/** The user stack grows down from R0. */
function userBytesPushed(instruction: Instruction): number {
  const { form, bits } = instruction;
  const { op, op1, op2, byte } = form;
  const stepped = [op1, op2].find((operand) => movesR0(operand, bits));
  if (stepped) return (stepped.mode === Mode.PRE_DECREMENT ? 1 : -1) * (byte ? 1 : 2);
  if (!writtenBy(instruction).includes(0)) return 0;
  if (byte || op2.mode !== Mode.IMMEDIATE || (op !== Op.ADD && op !== Op.SUB)) return Number.NaN;
  return ((field(op2, bits) << 16) >> 16) * (op === Op.SUB ? 1 : -1);
}

function isSame(a: Kept, b: Kept): boolean {
  return typeof a === 'string' || typeof b === 'string' ? a === b : a.stack === b.stack && a.depth === b.depth;
}

/** Gives `old` itself where the new way adds nothing. */
function merge(old: Progress, other: Progress): Progress {
  const agreed = (key: 'system' | 'user') => (old[key] === other[key] ? old[key] : Number.NaN);
  const kept = old.kept.map((one, i) => (old.bank === other.bank && isSame(one, other.kept[i]) ? one : 'lost'));
  const spoilt = old.spoilt | other.spoilt;
  const merged: Progress = { system: agreed('system'), user: agreed('user'), kept, spoilt, bank: old.bank };
  const isOld = spoilt === old.spoilt && Object.is(merged.system, old.system) && Object.is(merged.user, old.user);
  return isOld && kept.every((one, i) => one === old.kept[i]) ? old : merged;
}
