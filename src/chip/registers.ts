import { type HostMemory, Layout, Shortcuts } from './layout.js';
import { Shortcut } from './shortcut.js';

/** How a register behaves. With no hooks it is plain storage, which compiled code reads without leaving Wasm. */
export interface RegisterSpec {
  /** The bits that software can change when there is no `write` hook. All of them by default. */
  readonly writable?: number;
  /** Gives the value, with no side effects: debuggers call it too. Leave it out if the stored value is current. */
  read?(): number;
  /** The side effect of a read by the CPU or the PEC. */
  afterRead?(): void;
  /** A read by the CPU or the PEC with its side effect, in one call. It needs `read`, and replaces `afterRead`. */
  take?(): number;
  /** Whether reads give one value and change nothing until the next event, so that a polling loop can be skipped. */
  steady?(): boolean;
  /** Set if `steady` makes that event. Each read then asks it, and not only one in the search for such a loop. */
  readonly arms?: boolean;
  /**
   * Takes a write in place of the storage. `value` is the whole new word: a byte write has cleared the other byte,
   * and a bit instruction has read the rest. `mask` has the bits that the instruction meant to write.
   */
  write?(value: number, mask: number): void;
  /** A write that changes only these bits, or none, does no more than store them. WebAssembly then spares the call. */
  readonly free?: number;
}

const UNMODELLED: RegisterSpec = {};

/** One shape for all registers keeps the accesses monomorphic. */
class Register {
  readonly writable: number;
  readonly read: RegisterSpec['read'];
  readonly afterRead: RegisterSpec['afterRead'];
  readonly take: RegisterSpec['take'];
  readonly steady: RegisterSpec['steady'];
  readonly arms: boolean;
  readonly write: RegisterSpec['write'];

  constructor(spec: RegisterSpec) {
    this.writable = spec.writable ?? 0xffff;
    this.read = spec.read;
    this.afterRead = spec.afterRead;
    this.take = spec.take;
    this.steady = spec.steady;
    this.arms = spec.arms ?? false;
    this.write = spec.write;
  }
}

function indexOf(address: number): number {
  return ((address >> 3) & 0x100) | ((address >> 1) & 0xff);
}

/** The SFR and ESFR spaces. All addresses are even. */
export class RegisterFile {
  /** While `probing`, counts reads that may have changed something, or whose result may change with time alone. */
  effects = 0;
  probing = false;
  /** Called at each access to an address that no unit has defined. */
  onUnmodelled: (address: number) => void = () => {};
  /** Called when firmware selects something that a modelled register does not do. It is told the cause and the effect. */
  onUnsupported: (what: string) => void = () => {};
  private readonly words: Uint16Array;
  private readonly unmodelled = new Register(UNMODELLED);
  private readonly registers: Register[] = new Array(0x200).fill(this.unmodelled);
  private readonly shortcuts: Shortcut[] = new Array(0x200);
  private readonly clearListeners: (() => void)[] = [];

  constructor(private readonly memory: HostMemory) {
    this.words = memory.u16;
  }

  define(address: number, spec: RegisterSpec = {}): void {
    if (this.isModelled(address)) throw new Error(`register ${address.toString(16)} is defined twice`);
    this.redefine(address, spec);
  }

  /** For what a board adds to a register. It must come before any engine is made, since engines note the hooks. */
  redefine(address: number, spec: RegisterSpec): void {
    this.registers[indexOf(address)] = new Register(spec);
    const free = spec.write === undefined ? spec.writable : spec.free;
    if (free === undefined) this.shortcuts[indexOf(address)]?.refuseWrites();
    else this.shortcut(address).allowWrites(free, Infinity);
  }

  /** For a unit that opens and closes it as its state changes. */
  shortcut(address: number): Shortcut {
    const index = indexOf(address);
    this.shortcuts[index] ??= new Shortcut(this.memory, Layout.SHORTCUTS + (index << Shortcuts.SHIFT));
    return this.shortcuts[index];
  }

  /** Makes a register that has a `write` hook ignore writes unless they are `allowed`. It must come as early as `redefine`. */
  guard(address: number, allowed: () => boolean): void {
    const register = this.registers[indexOf(address)];
    const { write } = register;
    this.shortcut(address).guarded = true;
    this.redefine(address, { ...register, write: (value, mask) => allowed() && write?.(value, mask) });
  }

  /** The stored value, past all hooks. */
  get(address: number): number {
    return this.words[address >> 1];
  }

  set(address: number, value: number): void {
    this.words[address >> 1] = value;
  }

  setBits(address: number, bits: number): void {
    this.words[address >> 1] |= bits;
  }

  clearBits(address: number, bits: number): void {
    this.words[address >> 1] &= ~bits;
  }

  /** What software would read, with no side effects. */
  peek(address: number): number {
    const { read } = this.registers[indexOf(address)];
    return read === undefined ? this.words[address >> 1] : read();
  }

  /** A read by the CPU or the PEC. */
  readonly read = (address: number): number => {
    const register = this.registers[indexOf(address)];
    const { read, afterRead, take, steady } = register;
    if (register === this.unmodelled) this.onUnmodelled(address);
    if (read === undefined && afterRead === undefined) return this.words[address >> 1];
    if ((this.probing === true || register.arms === true) && steady?.() !== true) this.effects++;
    if (take !== undefined) return take();
    const value = read === undefined ? this.words[address >> 1] : read();
    if (afterRead !== undefined) afterRead();
    return value;
  };

  /** A write by the CPU or the PEC. */
  write(address: number, value: number, mask = 0xffff): void {
    const register = this.registers[indexOf(address)];
    const { write, writable } = register;
    if (register === this.unmodelled) this.onUnmodelled(address);
    if (write !== undefined) write(value, mask);
    else this.words[address >> 1] = (this.words[address >> 1] & ~writable) | (value & writable);
  }

  /** Makes the units that work lazily catch up, so that their state does not tell who has looked before. */
  catchUp(): void {
    for (const { read } of this.registers) read?.();
  }

  isModelled(address: number): boolean {
    return this.registers[indexOf(address)] !== this.unmodelled;
  }

  /** Whether the stored value is always the current one. */
  isStored(address: number): boolean {
    return this.registers[indexOf(address)].read === undefined;
  }

  /** Whether a read is a plain load. */
  readsPlainly(address: number): boolean {
    const { read, afterRead } = this.registers[indexOf(address)];
    return this.isModelled(address) && read === undefined && afterRead === undefined;
  }

  /** Whether a write is a plain store of all 16 bits. */
  writesPlainly(address: number): boolean {
    const { write, writable } = this.registers[indexOf(address)];
    return this.isModelled(address) && write === undefined && writable === 0xffff;
  }

  /** A lazy unit stops here: it needs its registers to catch up, and must set no flag once they are cleared. */
  beforeClear(listener: () => void): void {
    this.clearListeners.push(listener);
  }

  clear(): void {
    for (const listener of this.clearListeners) listener();
    this.words.fill(0, 0xf000 >> 1, 0xf200 >> 1);
    this.words.fill(0, 0xfe00 >> 1, 0x10000 >> 1);
  }
}
