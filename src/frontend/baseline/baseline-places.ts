import { Layout, Page, Pipeline } from '../../chip/layout.js';
import { Core } from '../../chip/sfr.js';
import { add, and, below, eq, ne, or, select, shl, shr, sub, toExpr, type Value } from '../../ir/expr.js';
import { type Expr, Variable } from '../../ir/types.js';
import { Mode, type Operand } from '../forms.js';
import { at, type Builder } from '../lift/builder.js';
import { entryOf, notAnOperand, type Place, Places, Use } from '../lift/places.js';
import { Own, Word } from './baseline-state.js';

export interface Style {
  /** For the module that serves coverage, a profiler, watched words and a bank that overlaps the SFRs. */
  readonly observed: boolean;
  /** Whether an operand outside plain memory takes a call. Otherwise it bails. */
  readonly calls: boolean;
}

/** Where the four data pages lie under some `Pipeline` bits. Those that a window imposes are set out below the DPPs. */
export function dppsOf(pipeline: Value): Expr {
  return sub(Core.DPP0, and(pipeline, Pipeline.PAGE | Pipeline.SEGMENT));
}

/** The addressing modes of an instruction that is decoded as it runs. */
export class BaselinePlaces extends Places {
  private sums = false;

  constructor(
    b: Builder,
    private readonly style: Style,
  ) {
    super(b);
  }

  protected get ramStart(): Expr {
    return this.b.load(4, at(Word.RAM_START));
  }

  protected get stackMask(): Expr {
    return this.b.load(4, at(Word.STACK_MASK), 0xfff);
  }

  protected get tracksStack(): boolean {
    return this.style.observed;
  }

  protected get watching(): boolean {
    return this.style.observed;
  }

  override expectSum(): void {
    this.sums = true;
  }

  override step(operand: Operand, bits: Value, mode: Mode): void {
    super.step(operand, bits, mode);
    // The value to store may be the pointer itself.
    if (operand.mode === mode && mode === Mode.PRE_DECREMENT) this.b.flush();
  }

  gpr(number: Expr, byte: boolean): Place {
    const { b } = this;
    const host = b.bind(this.inBank(number, byte));
    const width = byte ? 1 : 2;
    return { read: () => b.load(width, at(host)), write: (value) => b.store(width, at(host), value) };
  }

  protected short(value: Expr, isReg: boolean, byte: boolean, use: Use): Place {
    const { b } = this;
    const registers = select(and(b.path.hazardsBefore, Pipeline.ESFR), 0xf000, 0xfe00);
    const gpr = this.inBank(and(value, 15), byte);
    if (isReg) return this.either(gpr, below(value, 0xf0), add(registers, shl(value, 1)), byte, use);
    const isRam = below(value, 0x80);
    const host = b.bind(select(isRam, add(0xfd00, shl(value, 1)), gpr));
    const guarded = this.style.observed && use & Use.WRITE ? this.guardOf(host) : 0;
    const isSfr = below(sub(value, 0x80), 0xf0 - 0x80);
    return this.either(host, or(isSfr, guarded), select(isSfr, add(registers, shl(value, 1)), host), false, use);
  }

  protected long(address: Expr, byte: boolean, use: Use, indirect: boolean): Place {
    const { b } = this;
    const { hazardsBefore } = b.path;
    if (!byte) b.bailIf(and(address, 1));
    const page = b.load(2, at(add(dppsOf(hazardsBefore), and(shr(address, 13), 6))));
    const physical = b.bind(and(or(shl(page, 14), and(address, 0x3fff)), b.load(4, at(Word.ADDRESS_MASK))));
    const entry = b.bind(entryOf(physical));
    const reach = (column: Page): Place => {
      const base = b.load(4, at(entry, Layout.PAGES + column));
      const host = b.bind(add(base, and(address, Page.SIZE - 1)));
      const slow = b.bind(or(eq(base, 0), column === Page.WRITE ? this.guardOf(host) : 0));
      const cost = this.costOf(entry, byte, indirect && column === Page.READ);
      b.path.waits.push([this.style.calls ? b.bind(select(slow, 0, cost)) : cost, 0]);
      return this.either(host, slow, physical, byte, column === Page.READ ? Use.READ : use);
    };
    const [from, to] = [use & Use.READ && reach(Page.READ), use & Use.WRITE && reach(Page.WRITE)];
    return { read: from ? from.read : notAnOperand, write: to ? to.write : notAnOperand };
  }

  private inBank(number: Value, byte: boolean): Expr {
    return add(this.b.cell(Variable.CP), shl(number, byte ? 0 : 1));
  }

  /** An operand that lies at `host`, unless it is `slow` and must be reached by its physical address. */
  private either(where: Expr, isSlow: Expr, address: Expr, byte: boolean, use: Use): Place {
    const { b } = this;
    const [host, slow] = [b.bind(where), b.bind(isSlow)];
    const width = byte ? 1 : 2;
    if (!this.style.calls) {
      b.bailIf(slow);
      return { read: () => b.load(width, at(host)), write: (value) => b.store(width, at(host), value) };
    }
    if (this.sums && use === Use.MODIFY) b.bailIf(and(ne(slow, 0), eq(and(address, ~1), Core.SP)));
    const call = (phase: 'reads' | 'effects', name: string, args: Value[]) =>
      b.during(phase, slow, () => {
        const result = b.call(name, args, 'reads');
        if (phase === 'reads') b.set(Own.VALUE, result);
      });
    return {
      read: () => {
        b.set(Own.VALUE, b.load(width, at(host)), 'reads');
        call('reads', 'readSlowly', [address, +byte]);
        b.path.callsHost = true;
        return b.get(Own.VALUE, byte ? 0xff : 0xffff);
      },
      write: (given, mask = 0xffff) => {
        const value = b.bind(given);
        b.store(width, at(select(slow, toExpr(Layout.DUMP), host)), value);
        call('effects', 'writeSlowly', [address, value, +byte, mask]);
      },
    };
  }
}
