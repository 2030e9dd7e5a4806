import { Layout, Page, Pipeline, Slot } from '../../chip/layout.js';
import { Core } from '../../chip/sfr.js';
import {
  add,
  and,
  below,
  constantOf,
  extract,
  not,
  or,
  select,
  shl,
  shr,
  sub,
  type Value,
  xor,
} from '../../ir/expr.js';
import { type Expr, Variable } from '../../ir/types.js';
import { Mode, type Operand } from '../forms.js';
import { States } from '../timing.js';
import { at, type Builder } from './builder.js';

/** An operand that has been located. Everything that could make its instruction bail has been checked. */
export interface Place {
  read(): Expr;
  /** `mask` has the bits that a bit instruction means to write. */
  write(value: Value, mask?: Value): void;
}

export const enum Use {
  READ = 1,
  WRITE = 2,
  MODIFY = 3,
}

export const BANK_SIZE = 32;

export const fieldOf = ({ shift, mask }: Operand, bits: Value) => extract(bits, shift, mask);
export const extraOf = ({ extraShift, extraMask }: Operand, bits: Value) => extract(bits, extraShift, extraMask);

export function notAnOperand(): never {
  throw new Error('the operand was not located for this');
}

/** Whether a register bank lies wholly in internal RAM, which WebAssembly relies on. */
export function bankIsInRam(cp: Value, ramStart: Value): Expr {
  return below(sub(cp, ramStart), sub(0xfe00 - BANK_SIZE + 1, ramStart));
}

/** The offset of the page table's entry for a physical address. */
export function entryOf(address: Value): Expr {
  return and(shr(address, Page.SHIFT - Page.ENTRY_SHIFT), -1 << Page.ENTRY_SHIFT);
}

/**
 * The addressing modes and the system stack, as IR. An instruction's bits are a constant in a region, and a value in
 * the baseline tier. Each of those has its own way to reach an address.
 */
export abstract class Places {
  constructor(protected readonly b: Builder) {}

  protected abstract get ramStart(): Value;
  protected abstract get stackMask(): Value;
  /** Whether the lowest SP is recorded, and whether any word may be watched. */
  protected abstract get tracksStack(): boolean;
  protected abstract get watching(): boolean;

  locate(operand: Operand, bits: Value, use: Use): Place {
    const { b } = this;
    const { mode, byte } = operand;
    const value = fieldOf(operand, bits);
    switch (mode) {
      case Mode.GPR:
      case Mode.CODE_POINTER:
        return this.gpr(value, byte);
      case Mode.REG:
      case Mode.BITOFF:
      case Mode.BITADDR:
        return this.short(value, mode === Mode.REG, byte, use);
      case Mode.MEM:
      case Mode.INDIRECT:
      case Mode.POST_INCREMENT:
      case Mode.PRE_DECREMENT:
      case Mode.INDEXED:
        return this.long(b.bind(this.longAddress(operand, bits)), byte, use, mode !== Mode.MEM);
      default:
        return { read: () => value, write: notAnOperand };
    }
  }

  /** The 16-bit address of a `mem` or indirect operand. Bits above the 16 are to be ignored. */
  longAddress(operand: Operand, bits: Value): Expr {
    const { mode, byte } = operand;
    if (mode === Mode.MEM) return fieldOf(operand, bits);
    const pointer = this.gpr(fieldOf(operand, bits), false).read();
    if (mode === Mode.PRE_DECREMENT) return and(sub(pointer, byte ? 1 : 2), 0xffff);
    return mode === Mode.INDEXED ? add(pointer, extraOf(operand, bits)) : pointer;
  }

  /** Moves the pointer of an operand in the given mode, [Rw+] or [-Rw]. */
  step(operand: Operand, bits: Value, mode: Mode): void {
    if (operand.mode !== mode) return;
    const pointer = this.gpr(fieldOf(operand, bits), false);
    const size = operand.byte ? 1 : 2;
    pointer.write(and(add(pointer.read(), mode === Mode.PRE_DECREMENT ? -size : size), 0xffff));
    this.b.path.hazards |= Pipeline.STEPPED;
  }

  /** Makes the checks for pushing some words. They come first, since reading a word may have a side effect. */
  push(count: number): (...values: Value[]) => void {
    const { b } = this;
    const before = b.cell(Variable.SP);
    const after = b.bind(sub(before, 2 * count));
    b.bailIf(below(after, b.load(2, at(Core.STKOV))));
    const addresses = this.onStack(after, count);
    if (this.watching) for (const address of addresses) b.bailIf(this.guardOf(address));
    if (constantOf(this.stackMask) === 0xfff) this.checkBank(after, count);
    else for (const address of addresses) this.checkBank(address, 1);
    return (...values) => {
      for (const [i, value] of values.entries()) this.store(addresses[count - 1 - i], 2, value);
      if (this.tracksStack) {
        const lowest = b.load(4, at(Slot.LOWEST_SP));
        b.store(4, at(Slot.LOWEST_SP), select(below(after, lowest), after, lowest));
      }
      this.moveSp(after);
    };
  }

  pop(count: number): Expr[] {
    const { b } = this;
    const before = b.cell(Variable.SP);
    const after = b.bind(add(before, 2 * count));
    b.bailIf(below(b.load(2, at(Core.STKUN)), after));
    const values = this.onStack(before, count).map((address) => b.load(2, at(address), 0xffff, true));
    this.moveSp(after);
    return values;
  }

  /** Before and after an addition or a subtraction: one that takes SP past its limit traps. */
  expectSum(_target: Operand, _bits: Value): void {}
  checkStack(_added: boolean): void {}

  /** A word or byte GPR by its number. */
  abstract gpr(number: Expr, byte: boolean): Place;
  /** A `reg` or a `bitoff` field. */
  protected abstract short(value: Expr, isReg: boolean, byte: boolean, use: Use): Place;
  /** A 16-bit address, through its DPP or the window's override. */
  protected abstract long(address: Expr, byte: boolean, use: Use, indirect: boolean): Place;

  /** Makes the checks for a store to some words of plain memory, where the register bank may lie too. */
  protected checkBank(_host: Expr, _words: number): void {}

  protected store(host: Expr, width: 1 | 2, value: Value): void {
    this.b.store(width, at(host), value);
  }

  protected guardOf(host: Value): Expr {
    return this.b.load(1, at(shr(host, 1), Layout.GUARDS));
  }

  /** The fuel that an operand takes in the page of an entry. */
  protected costOf(entry: Expr, byte: boolean, afterStep: boolean): Expr {
    const { b } = this;
    const stepped = afterStep ? shl(and(b.path.hazardsBefore, Pipeline.STEPPED), Math.log2(Page.AFTER_STEP)) : 0;
    return b.load(4, at(add(entry, stepped), Layout.PAGES + (byte ? Page.BYTE_COST : Page.WORD_COST)));
  }

  private moveSp(sp: Expr): void {
    const { b } = this;
    // The check against STKOV or STKUN has shown that it is a word.
    b.setCell(Variable.SP, sp.kind === 'temp' ? { ...sp, bits: 0xffff } : and(sp, 0xffff));
    b.delay(select(and(b.path.hazardsBefore, Pipeline.SP_WRITTEN), States.STACK_AFTER_SP_WRITE, 0));
  }

  /** The addresses of some words of the stack, from a value of SP upwards. A circular stack always lies in RAM. */
  private onStack(sp: Expr, count: number): Expr[] {
    const { b, stackMask, ramStart } = this;
    const linear = constantOf(stackMask) === 0xfff;
    const base = b.bind(and(xor(stackMask, -1), 0xfbff));
    const addresses = Array.from({ length: count }, (_, i) =>
      b.bind(linear ? add(sp, 2 * i) : or(and(add(sp, 2 * i), stackMask), base)),
    );
    if (linear || constantOf(stackMask) === undefined)
      b.bailIf(not(below(sub(addresses[0], ramStart), sub(0xfe02 - 2 * count, ramStart))));
    return addresses;
  }
}
