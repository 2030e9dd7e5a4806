import { Mdc } from '../../chip/cpu.js';
import {
  add,
  and,
  bit,
  divide,
  eq,
  leadingZeros,
  mul,
  ne,
  not,
  or,
  sar,
  select,
  shl,
  shr,
  signed8,
  signed16,
  sub,
  toExpr,
  type Value,
  xor,
} from '../../ir/expr.js';
import { type Expr, Variable } from '../../ir/types.js';
import { type Form, Mode, Op } from '../forms.js';
import { multipliesOrDivides } from '../timing.js';
import type { Builder } from './builder.js';
import type { Flags } from './lazy-flags.js';
import { extraOf, fieldOf, type Place, type Places, Use } from './places.js';

const STEPS: Partial<Record<Op, number>> = { [Op.CMPI1]: 1, [Op.CMPI2]: 2, [Op.CMPD1]: -1, [Op.CMPD2]: -2 };

/** Lifts the instructions that compute, move or push. Flags are set before the result, so that one in PSW wins. */
export class DataLifter {
  constructor(
    private readonly b: Builder,
    private readonly flags: Flags,
    private readonly places: Places,
  ) {}

  lift(form: Form, bits: Value): void {
    const { op } = form;
    const { places } = this;
    const moves = (op >= Op.MOV && op <= Op.MOVBS) || op === Op.POP || op === Op.PRIOR;
    const onlyReads = op === Op.CMP || op === Op.BCMP || op === Op.PUSH;
    if (op <= Op.SUBC) places.expectSum(form.op1, bits);
    const op1 = places.locate(form.op1, bits, moves ? Use.WRITE : onlyReads ? Use.READ : Use.MODIFY);
    const op2 = places.locate(form.op2, bits, Use.READ);
    const source = () => {
      const value = op2.read();
      places.step(form.op2, bits, Mode.POST_INCREMENT);
      return value;
    };

    if (multipliesOrDivides(op)) this.b.bailIf(and(this.b.cell(Variable.MDC), Mdc.CYCLES));
    if (op <= Op.CPL) {
      const a = op1.read();
      const result = this.arithmetic(op, a, op >= Op.NEG ? a : source(), form.byte ? 8 : 0);
      if (op !== Op.CMP) op1.write(result);
      if (op <= Op.SUBC) places.checkStack(op <= Op.ADDC);
    } else if (op <= Op.MULU) this.multiply(op === Op.MUL, op1.read(), op2.read());
    else if (op <= Op.DIVLU) this.divide(op === Op.DIV || op === Op.DIVL, op >= Op.DIVL, op1.read());
    else if (op === Op.PRIOR) op1.write(this.prior(op2.read()));
    else if (op <= Op.ASHR) op1.write(this.shift(op, op1.read(), this.b.bind(and(op2.read(), 15))));
    else if (op <= Op.MOVBS) {
      places.step(form.op1, bits, Mode.PRE_DECREMENT);
      const value = op === Op.MOVBS ? this.b.bind(and(signed8(source()), 0xffff)) : source();
      this.moved(shl(value, form.byte ? 8 : 0));
      places.step(form.op1, bits, Mode.POST_INCREMENT);
      op1.write(value);
    } else if (op <= Op.BCMP) this.bits(form, bits, op1, op2);
    else if (op <= Op.BFLDH) this.bitField(form, bits, op1);
    else if (op === Op.PUSH) places.push(1)(this.moved(op1.read()));
    else if (op === Op.POP) op1.write(this.moved(places.pop(1)[0]));
    else {
      const push = places.push(1);
      const [old, value] = [op1.read(), source()];
      push(old);
      op1.write(value);
    }
  }

  moved(word: Expr): Expr {
    this.flags.setEzn(word, word);
    return word;
  }

  /** The flags of the instructions that look at one bit. */
  testedBit(value: Expr): void {
    this.flags.setEzn(0, shl(value, 15));
    this.flags.setCarries(0);
  }

  /** `scale` shifts a byte's flags to where a word has them. */
  private arithmetic(op: Op, op1: Expr, op2: Expr, scale: number): Expr {
    const { b, flags } = this;
    const mask = 0xffff >> scale;
    if (op === Op.AND || op === Op.OR || op === Op.XOR || op === Op.CPL) {
      const result = b.bind(
        op === Op.AND ? and(op1, op2) : op === Op.OR ? or(op1, op2) : xor(op1, op === Op.CPL ? mask : op2),
      );
      flags.setEzn(shl(op2, scale), shl(result, scale));
      flags.setCarries(0);
      return result;
    }
    const a = op === Op.NEG ? toExpr(0) : op1;
    const chained = op === Op.ADDC || op === Op.SUBC;
    const combine = op <= Op.ADDC ? add : sub;
    const wide = b.bind(combine(combine(a, op2), chained ? flags.c : 0));
    const result = b.bind(and(wide, mask));
    flags.setEzn(shl(op2, scale), chained ? b.bind(or(shl(result, scale), not(flags.z))) : shl(result, scale));
    flags.setCarries(shl(xor(xor(a, op2), wide), scale));
    if (!chained && op !== Op.ADD) flags.compare(shl(a, scale), shl(op2, scale));
    const step = STEPS[op];
    return step === undefined ? result : and(add(a, step), 0xffff);
  }

  private multiply(signed: boolean, op1: Expr, op2: Expr): void {
    const { b } = this;
    const md = b.bind(signed ? mul(signed16(op1), signed16(op2)) : mul(op1, op2));
    this.setMd(md, shr(md, 16));
    this.flags.setEzn(0, or(shr(md, 16), ne(md, 0)));
    this.flags.setVc(ne(md, signed ? signed16(md) : and(md, 0xffff)), 0);
  }

  /** A division that overflows is left to the interpreter: WebAssembly would trap on some of them. */
  /** An overflow leaves MD as it was. */
  private divide(signed: boolean, long: boolean, op1: Expr): void {
    const { b } = this;
    const [low, high] = [b.cell(Variable.MDL), b.cell(Variable.MDH)];
    const dividend = b.bind(long ? or(shl(high, 16), low) : signed ? signed16(low) : low);
    // The host would trap on these.
    const isVoid = b.bind(or(eq(op1, 0), signed && long ? eq(dividend, 1 << 31) : 0));
    const divisor = b.bind(select(isVoid, 1, signed ? signed16(op1) : op1));
    const quotient = b.bind(divide(dividend, divisor, signed));
    const fitted = signed ? signed16(quotient) : and(quotient, 0xffff);
    const overflows = b.bind(or(isVoid, signed || long ? ne(quotient, fitted) : 0));
    this.setMd(select(overflows, low, quotient), select(overflows, high, sub(dividend, mul(quotient, divisor))));
    this.flags.setEzn(0, select(overflows, 1, b.cell(Variable.MDL)));
    this.flags.setVc(overflows, 0);
  }

  private setMd(low: Value, high: Value): void {
    const { b } = this;
    b.setCell(Variable.MDL, and(low, 0xffff));
    b.setCell(Variable.MDH, and(high, 0xffff));
    b.setCell(Variable.MDC, or(b.cell(Variable.MDC), Mdc.MDRIU));
  }

  private prior(value: Expr): Expr {
    this.flags.setEzn(0, ne(value, 0));
    this.flags.setCarries(0);
    return and(leadingZeros(value), 15);
  }

  private shift(op: Op, value: Expr, count: Expr): Expr {
    const { b, flags } = this;
    let result: Expr;
    if (op === Op.SHL || op === Op.ROL) {
      const wide = b.bind(shl(value, count));
      result = b.bind(and(op === Op.ROL ? or(wide, shr(wide, 16)) : wide, 0xffff));
      flags.setVc(0, bit(wide, 16));
    } else {
      const lost = b.bind(and(shl(value, sub(16, count)), 0xffff));
      const shifted = op === Op.ASHR ? sar(signed16(value), count) : shr(value, count);
      result = b.bind(and(op === Op.ROR ? or(shifted, lost) : shifted, 0xffff));
      flags.setVc(ne(and(lost, 0x7fff), 0), shr(lost, 15));
    }
    flags.setEzn(0, result);
    return result;
  }

  private bits(form: Form, bits: Value, op1: Place, op2: Place): void {
    const { b, flags } = this;
    const { op } = form;
    const position = extraOf(form.op1, bits);
    const single = op === Op.BCLR || op === Op.BSET;
    const source = single ? toExpr(op === Op.BSET ? 1 : 0) : b.bind(bit(op2.read(), extraOf(form.op2, bits)));
    const word = op1.read();
    const old = b.bind(bit(word, position));
    if (op <= Op.BMOVN) {
      this.testedBit(single ? old : source);
    } else {
      flags.setEzn(0, or(shl(xor(old, source), 15), or(old, source)));
      flags.setVc(or(old, source), and(old, source));
    }
    if (op === Op.BCMP) return;
    const combine = op === Op.BAND ? and : op === Op.BOR ? or : op === Op.BXOR ? xor : undefined;
    const result = combine ? combine(old, source) : op === Op.BMOVN ? xor(source, 1) : source;
    const mask = b.bind(shl(1, position));
    op1.write(or(and(word, xor(mask, -1)), shl(result, position)), mask);
  }

  private bitField(form: Form, bits: Value, op1: Place): void {
    const shift = form.op === Op.BFLDH ? 8 : 0;
    const [mask, data] = [form.op2, form.operands[2]].map((operand) => shl(fieldOf(operand, bits), shift));
    const result = this.b.bind(or(and(op1.read(), xor(mask, -1)), data));
    this.flags.setEzn(0, result);
    this.flags.setCarries(0);
    op1.write(result, mask);
  }
}
