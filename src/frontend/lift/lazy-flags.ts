import { Psw } from '../../chip/flags.js';
import { Slot } from '../../chip/layout.js';
import {
  and,
  below,
  bit,
  constantOf,
  eq,
  less,
  mul,
  ne,
  not,
  notAbove,
  notGreater,
  or,
  select,
  shl,
  shr,
  signed16,
  toExpr,
  type Value,
  xor,
} from '../../ir/expr.js';
import { type Expr, Variable } from '../../ir/types.js';
import { Condition } from '../forms.js';
import { at, type Builder } from './builder.js';

/** The condition flags within one block, in the form that `chip/flags.ts` describes. */
export class Flags {
  constructor(
    private readonly b: Builder,
    private readonly fuses: boolean,
  ) {}

  get z(): Expr {
    return eq(and(this.read(Variable.ZN), 0xffff), 0);
  }

  get c(): Expr {
    return bit(this.read(Variable.CV), 16);
  }

  private get n(): Expr {
    return ne(and(this.read(Variable.ZN), 0x18000), 0);
  }

  private get v(): Expr {
    const cv = this.read(Variable.CV);
    return and(xor(shr(cv, 15), shr(cv, 16)), 1);
  }

  private get e(): Expr {
    return eq(this.read(Variable.E), 0x8000);
  }

  setEzn(e: Value, zn: Value): void {
    this.write(Variable.E, e);
    this.write(Variable.ZN, zn);
  }

  setCarries(cv: Value): void {
    this.write(Variable.CV, cv);
  }

  /** From two truth values. */
  setVc(v: Value, c: Value): void {
    this.setCarries(xor(mul(c, 0x18000), shl(v, 15)));
  }

  /** Notes that the flags just set are those of `a - b`. */
  compare(a: Expr, b: Expr): void {
    if (this.fuses) this.b.path.compared = [a, b];
  }

  test(code: Value): Expr {
    const condition: Condition | undefined = constantOf(code);
    if (condition === undefined) return this.testAny(code);
    if (condition === Condition.UC) return toExpr(1);
    if (condition === Condition.NET) return not(or(this.z, this.e));
    // The rest come in pairs, of which the second is the opposite of the first.
    const first = this.fused(condition & ~1) ?? this.fromFlags(condition & ~1);
    return condition & 1 ? not(first) : first;
  }

  readPsw(): Expr {
    const flags = [this.n, this.c, this.v, this.z, this.e].map((flag, position) => shl(flag, position));
    return flags.reduce(or, this.b.load(4, at(Slot.PSW_CONTROL), Psw.CONTROL));
  }

  writePsw(value: Value): void {
    const { b } = this;
    const psw = b.bind(value);
    const before = b.load(4, at(Slot.PSW_CONTROL));
    b.bailIf(and(xor(before, psw), Psw.HLDEN));
    b.store(4, at(Slot.PSW_BEFORE), before);
    b.store(4, at(Slot.PSW_CONTROL), and(psw, Psw.CONTROL));
    this.setEzn(shl(and(psw, Psw.E), 11), or(shl(and(psw, Psw.N), 16), xor(and(psw, Psw.Z), Psw.Z)));
    this.setVc(bit(psw, 2), bit(psw, 1));
  }

  /** Whether the PSW in a slot lets a level through, by default the highest that is requested. */
  lets(slot: Value = Slot.PSW_CONTROL, level: Value = this.b.load(4, at(Slot.REQUEST_LEVEL))): Expr {
    const control = this.b.load(4, at(slot), Psw.CONTROL);
    // Without IEN, this is above every level.
    return below(or(shr(control, 12), and(xor(control, Psw.IEN), Psw.IEN)), level);
  }

  private testAny(code: Value): Expr {
    const pairs = [Condition.Z, Condition.V, Condition.N, Condition.C, Condition.SGT, Condition.SLT, Condition.UGT];
    const firsts = pairs.map((first) => shl(this.fromFlags(first), first >> 1)).reduce(or);
    const paired = and(xor(shr(firsts, shr(code, 1)), code), 1);
    return select(below(code, Condition.Z), or(not(code), this.test(Condition.NET)), paired);
  }

  private fused(condition: Condition): Expr | undefined {
    const { compared } = this.b.path;
    if (!compared) return undefined;
    const [a, b] = compared;
    if (condition === Condition.Z) return eq(a, b);
    if (condition === Condition.C) return below(a, b);
    if (condition === Condition.UGT) return not(notAbove(a, b));
    if (condition === Condition.SLT) return less(signed16(a), signed16(b));
    return condition === Condition.SGT ? not(notGreater(signed16(a), signed16(b))) : undefined;
  }

  private fromFlags(condition: Condition): Expr {
    if (condition === Condition.Z) return this.z;
    if (condition === Condition.V) return this.v;
    if (condition === Condition.N) return this.n;
    if (condition === Condition.C) return this.c;
    if (condition === Condition.UGT) return not(or(this.z, this.c));
    const less = xor(this.n, this.v);
    return condition === Condition.SLT ? less : not(or(this.z, less));
  }

  private read(variable: Variable): Expr {
    const value = this.b.path.known.get(variable) ?? this.b.get(variable);
    this.b.path.known.set(variable, value);
    return value;
  }

  private write(variable: Variable, value: Value): void {
    this.b.path.compared = undefined;
    this.b.path.known.set(variable, toExpr(value));
    this.b.set(variable, value);
  }
}
