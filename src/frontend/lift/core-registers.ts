import { Mdc } from '../../chip/cpu.js';
import { Pipeline, Slot } from '../../chip/layout.js';
import { Core } from '../../chip/sfr.js';
import { and, constantOf, ne, or, select, shr, toExpr, type Value } from '../../ir/expr.js';
import { type Expr, Variable } from '../../ir/types.js';
import { sfrReadStates } from '../timing.js';
import { at, type Builder } from './builder.js';
import type { Flags } from './lazy-flags.js';

/** The delay for reading a register, after the hazards that the previous instruction left. */
export function sfrDelay(address: number, hazards: Expr): Expr {
  const after = (others: number) =>
    select(
      and(hazards, Pipeline.SFR_WRITTEN),
      sfrReadStates(address, others | Pipeline.SFR_WRITTEN),
      sfrReadStates(address, others),
    );
  return address === Core.PSW
    ? select(and(hazards, Pipeline.FLAGS_SET), after(Pipeline.FLAGS_SET), after(0))
    : after(0);
}

/** Whether the write that `Pipeline.DELICATE` tells of has changed its register. */
export function wasChanged(b: Builder): Expr {
  const replaced = b.load(4, at(Slot.REPLACED));
  return ne(and(replaced, 0xffff), b.load(2, at(shr(replaced, 16)), 0xffff, true));
}

/** Reads one of the CPU's own registers. Gives undefined for any other, and for those that are plain storage. */
export function readCoreRegister(b: Builder, flags: Flags, address: number): Expr | undefined {
  switch (address) {
    case Core.PSW:
      return flags.readPsw();
    case Core.CSP:
      return shr(b.pc, 16);
    case Core.CP:
      return b.cell(Variable.CP);
    case Core.SP:
      return b.cell(Variable.SP);
    case Core.MDL:
      b.setCell(Variable.MDC, and(b.cell(Variable.MDC), Mdc.BITS & ~Mdc.MDRIU));
      return b.cell(Variable.MDL);
    case Core.MDH:
      return b.cell(Variable.MDH);
    case Core.MDC:
      return b.cell(Variable.MDC);
    case Core.ZEROS:
      return toExpr(0);
    case Core.ONES:
      return toExpr(0xffff);
    default:
      return undefined;
  }
}

/** Writes one of the CPU's own registers. Gives false for any other. */
export function writeCoreRegister(b: Builder, flags: Flags, address: number, value: Value): boolean {
  const pointer = or(and(value, 0x0ffe), 0xf000);
  if (address <= Core.DPP3 && address >= Core.DPP0) {
    b.store(2, at(address), and(value, 0x3ff));
    b.path.dpps[(address - Core.DPP0) >> 1] = constantOf(and(value, 0x3ff));
  } else if (address === Core.CP || address === Core.SP) {
    b.setCell(address === Core.CP ? Variable.CP : Variable.SP, pointer);
  } else if (address === Core.STKOV || address === Core.STKUN) {
    b.store(2, at(address), pointer);
  } else if (address === Core.MDL || address === Core.MDH) {
    b.setCell(address === Core.MDL ? Variable.MDL : Variable.MDH, value);
    b.setCell(Variable.MDC, or(b.cell(Variable.MDC), Mdc.MDRIU));
  } else if (address === Core.MDC) b.setCell(Variable.MDC, and(value, Mdc.BITS));
  else if (address === Core.PSW) flags.writePsw(value);
  else return false;
  return true;
}
