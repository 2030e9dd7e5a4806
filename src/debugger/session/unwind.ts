import { Core } from '../../chip/sfr.js';
import { advance, canFallThrough, field, isCall, isUnconditionalJump, regAddress } from '../../frontend/decoder.js';
import { Mode, Op } from '../../frontend/forms.js';
import type { Machine } from '../../machine/machine.js';
import { type Instruction, instructionAt, isReturn, isSegmented, stackAddress, stackPointer } from './instruction.js';
import { peek } from './named-places.js';

export interface Frame {
  /** Where the routine goes on, and its SP then. */
  readonly pc: number;
  readonly sp: number;
  /** How it was left. `unknown` is a return address that no call precedes, as on a damaged stack. */
  readonly left: 'not' | 'call' | 'interrupt' | 'unknown';
  /** The instruction to show: the call, or else `pc`. */
  readonly site: number;
}

/** Code that can follow an address without a return, with the bytes that are pushed on the way to each instruction. */
interface Walk {
  readonly depths: ReadonlyMap<number, number>;
  readonly exits: readonly { readonly op: Op; readonly depth: number }[];
  /** It may lead further than could be seen. */
  readonly isOpen: boolean;
}

const MAX_WALK = 8192;
const VECTORS = Array.from({ length: 127 }, (_, i) => 4 * (i + 1));
const RAM_END = 0xfe00;

/** The routines that are in progress, innermost first. It needs only the present state. */
export function unwind(machine: Machine): Frame[] {
  const unwinder = new Unwinder(machine);
  const frames: Frame[] = [];
  const { pc } = machine;
  let frame: Frame | undefined = { pc, sp: stackPointer(machine), left: 'not', site: pc };
  for (; frame; frame = frame.left === 'unknown' ? undefined : unwinder.callerOf(frame)) frames.push(frame);
  return frames;
}

/** The bytes that an instruction puts on the stack, or undefined if it gives SP a new value. Calls come back level. */
export function bytesPushed({ form, bits }: Instruction): number | undefined {
  const { op, op1, op2 } = form;
  const value = field(op1, bits);
  const first = op1.mode === Mode.REG && value < 0xf0 ? regAddress(value, 0) : op1.mode === Mode.MEM ? value : 0;
  if (op === Op.PUSH) return 2;
  if (first !== Core.SP || op === Op.CMP) return op === Op.SCXT ? 2 : op === Op.POP ? -2 : 0;
  if (op2.mode !== Mode.IMMEDIATE || (op !== Op.ADD && op !== Op.SUB)) return undefined;
  return ((field(op2, bits) << 16) >> 16) * (op === Op.SUB ? 1 : -1);
}

class Unwinder {
  private readonly top: number;
  private readonly walks = new Map<number, Walk>();

  constructor(private readonly machine: Machine) {
    const limit = peek(machine, Core.STKUN, 2);
    this.top = stackPointer(machine) <= limit ? limit : RAM_END;
  }

  /** The way to the routine's return tells where its return address lies. Routines that never return need a search. */
  callerOf({ pc, sp, left, site }: Frame): Frame | undefined {
    if (sp >= this.top) return undefined;
    // After a call that never returns, the next routine may follow at once.
    const isCutOff = left === 'call' && this.startsFunction(pc);
    const exits = isCutOff ? [] : this.walk(pc).exits.filter(({ depth }) => depth <= 0);
    const returns = exits.flatMap(({ op, depth }) => this.pop(op, sp - depth, pc) ?? []);
    return (
      returns.find((frame) => frame.left !== 'unknown') ??
      this.enteredByVector(site, sp) ??
      this.search(site, sp) ??
      returns.at(0)
    );
  }

  private enteredByVector(pc: number, sp: number): Frame | undefined {
    const { machine } = this;
    if (this.walk(0).depths.has(pc)) return undefined;
    for (const vector of VECTORS) {
      const { form, bits } = instructionAt(machine, vector);
      const depth = vector === pc || isUnconditionalJump(form, bits) ? this.walk(vector).depths.get(pc) : undefined;
      // A routine in the vector table's space that is called is no handler.
      const isCalled = depth !== undefined && this.callAt(sp + depth, pc, (target) => target === vector);
      const frame = depth !== undefined && depth >= 0 && !isCalled ? this.pop(Op.RETI, sp + depth, pc) : undefined;
      if (frame?.left === 'interrupt') return frame;
    }
    return undefined;
  }

  /** The first word on the stack that follows a call which leads here at this depth, or else which may lead here. */
  private search(pc: number, sp: number): Frame | undefined {
    const fits = (target: number | undefined, depth: number) =>
      target !== undefined && this.walk(target).depths.get(pc) === depth;
    const mayFit = (target: number | undefined) => {
      if (target === undefined) return true;
      const { depths, exits, isOpen } = this.walk(target);
      // PUSH and RETS make an indirect jump.
      return isOpen || exits.some(({ depth }) => depth > 0) || Number.isNaN(depths.get(pc));
    };
    for (const accepts of [fits, mayFit]) {
      for (let at = sp; at < this.top; at += 2) {
        const frame = this.callAt(at, pc, (target) => accepts(target, at - sp));
        if (frame) return frame;
      }
    }
    return undefined;
  }

  private callAt(sp: number, pc: number, accepts: (target: number | undefined) => boolean): Frame | undefined {
    return [Op.RETS, Op.RET]
      .map((op) => this.pop(op, sp, pc))
      .find((frame) => frame?.left === 'call' && accepts(instructionAt(this.machine, frame.site).target));
  }

  /** Where a return instruction in `from`'s segment would go with this SP. */
  private pop(op: Op, sp: number, from: number): Frame | undefined {
    const { machine } = this;
    const isFar = op === Op.RETS || (op === Op.RETI && isSegmented(machine));
    const after = sp + 2 + (isFar ? 2 : 0) + (op === Op.RETP || op === Op.RETI ? 2 : 0);
    if (after > this.top) return undefined;
    const segment = isFar ? this.word(sp + 2) : from >> 16;
    const pc = ((segment & 0xff) << 16) | this.word(sp);
    const frame: Frame = { pc, sp: after, left: 'unknown', site: pc };
    if (segment > 0xff) return frame;
    if (op === Op.RETI) return { ...frame, left: 'interrupt' };
    const call = [4, 2]
      .map((length) => instructionAt(machine, advance(pc, -length)))
      .find(
        ({ form, next }) => next === pc && isCall(form.op) && form.op !== Op.TRAP && (form.op === Op.CALLS) === isFar,
      );
    return call && !(pc & 1) ? { ...frame, left: 'call', site: call.address } : frame;
  }

  private word(sp: number): number {
    return peek(this.machine, stackAddress(this.machine, sp), 2);
  }

  private startsFunction(address: number): boolean {
    return this.machine.symbols.at(address)?.kind === 'function';
  }

  private walk(start: number): Walk {
    const known = this.walks.get(start);
    if (known) return known;
    const depths = new Map([[start, 0]]);
    const exits: { op: Op; depth: number }[] = [];
    let isOpen = false;
    // The iterator also visits what is added meanwhile, so the nearest return comes first.
    for (const [address, depth] of depths) {
      const instruction = instructionAt(this.machine, address);
      const { form, bits, next, target } = instruction;
      const { op } = form;
      // A depth that is not known spreads as NaN, which passes no comparison.
      const after = depth + (bytesPushed(instruction) ?? Number.NaN);
      const goesOn = isCall(op) ? !this.startsFunction(next) : canFallThrough(form, bits) && op < Op.PWRDN;
      if (isReturn(op)) exits.push({ op, depth });
      isOpen ||= op === Op.JMPI || depths.size >= MAX_WALK;
      if (depths.size >= MAX_WALK) break;
      if (goesOn && !depths.has(next)) depths.set(next, after);
      if (target !== undefined && !isCall(op) && !depths.has(target)) depths.set(target, after);
    }
    const walk = { depths, exits, isOpen };
    this.walks.set(start, walk);
    return walk;
  }
}
