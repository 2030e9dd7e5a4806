import binaryen from 'binaryen';
import { Slot } from '../chip/layout.js';
import type { HostCall, Width } from '../ir/types.js';
import { HOST_CALLS, type Imports } from './abi.js';

export type Ref = binaryen.ExpressionRef;

const integers = (count: number) => new Array<binaryen.Type>(count).fill(binaryen.i32);
export const signature = (parameters: number) => binaryen.createType(integers(parameters));

/** Routines always give a result. */
export function resultOf(name: string): binaryen.Type {
  return HOST_CALLS[name as HostCall]?.[1] === false ? binaryen.none : binaryen.i32;
}

/** A Binaryen module that imports the machine's memory. */
export class ModuleBuilder {
  readonly m = new binaryen.Module();

  constructor(calls: Imports) {
    const { m } = this;
    m.setFeatures(binaryen.Features.SignExt | binaryen.Features.NontrappingFPToInt);
    m.addMemoryImport('0', 'host', 'memory');
    for (const [name, [parameters]] of Object.entries(calls))
      m.addFunctionImport(name, 'host', name, signature(parameters), resultOf(name));
  }

  number(value: number): Ref {
    return this.m.i32.const(value);
  }

  get(local: number): Ref {
    return this.m.local.get(local, binaryen.i32);
  }

  load(width: Width, offset: number, base: Ref = this.number(0)): Ref {
    const { i32, f64 } = this.m;
    if (width === 8) return f64.gt(f64.load(offset, 8, base, '0'), this.now());
    return (width === 4 ? i32.load : width === 2 ? i32.load16_u : i32.load8_u)(offset, width, base, '0');
  }

  store(width: Width, offset: number, value: Ref, base: Ref = this.number(0)): Ref {
    const { i32, f64 } = this.m;
    if (width === 8) return f64.store(offset, 8, base, f64.add(this.now(), f64.convert_s.i32(value)), '0');
    return (width === 4 ? i32.store : width === 2 ? i32.store16 : i32.store8)(offset, width, base, value, '0');
  }

  /** A function of integers. */
  addFunction(name: string, parameters: number, locals: number, body: Ref[]): void {
    const { m } = this;
    m.addFunction(name, signature(parameters), binaryen.i32, integers(locals), m.block(null, body, binaryen.i32));
  }

  /** Exports the function `run`, and gives the module's bytes. With `named`, a profiler can name its functions. */
  finish(named = false): Uint8Array {
    const { m } = this;
    binaryen.setDebugInfo(named);
    m.addFunctionExport('run', 'run');
    const bytes = m.emitBinary();
    m.dispose();
    return bytes;
  }

  /** The clock that `Slot.FUEL` stands for. */
  private now(): Ref {
    const { i32, f64 } = this.m;
    const left = i32.shr_s(this.load(4, Slot.FUEL), this.number(16));
    return f64.sub(f64.load(Slot.END, 8, this.number(0), '0'), f64.convert_s.i32(left));
  }
}
