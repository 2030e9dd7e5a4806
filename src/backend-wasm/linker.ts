import type { HostMemory } from '../chip/layout.js';
import type { Leave } from '../ir/types.js';
import { Entry } from '../tiers/code-entries.js';
import type { Host } from './abi.js';

/** Where a region's function is. Any number of machines can share it. */
export interface RegionFunction {
  readonly module: WebAssembly.Module;
  readonly index: number;
}

/** The table grows by this much, since V8 spends time on each of its slots in every machine. */
const TABLE_STEP = 128;

/** Connects modules to one machine's memory and table of regions. */
export class Linker {
  private readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: 1, maximum: Entry.SLOTS });
  private readonly imports: { readonly host: WebAssembly.ModuleImports };
  /** Code that comes back after a reset or a restore is not instantiated again. */
  private readonly instances = new WeakMap<WebAssembly.Module, WebAssembly.Exports>();
  private readonly free: number[] = [];
  private slots = 0;

  constructor(memory: HostMemory, host: Host) {
    this.imports = { host: { memory: memory.wasm, regions: this.table, ...host } };
  }

  get count(): number {
    return this.slots - this.free.length;
  }

  get isFull(): boolean {
    return this.count === Entry.SLOTS - 1;
  }

  /** Gives the dispatcher of a baseline module. It must come before any region, since those call into it. */
  linkBaseline(module: WebAssembly.Module): (start: number) => Leave {
    const { run, ...gates } = this.instantiate(module);
    Object.assign(this.imports.host, gates);
    return run as (start: number) => Leave;
  }

  /** Gives the region's slot. */
  link({ module, index }: RegionFunction): number {
    const { table } = this;
    const slot = this.free.pop() ?? ++this.slots;
    if (slot === table.length) table.grow(Math.min(TABLE_STEP, Entry.SLOTS - slot));
    table.set(slot, this.instantiate(module)[index]);
    return slot;
  }

  unlink(slot: number): void {
    this.table.set(slot, null);
    this.free.push(slot);
  }

  private instantiate(module: WebAssembly.Module): WebAssembly.Exports {
    const functions = this.instances.get(module) ?? new WebAssembly.Instance(module, this.imports).exports;
    this.instances.set(module, functions);
    return functions;
  }
}
