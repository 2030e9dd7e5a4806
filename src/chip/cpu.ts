import type { Clock } from '../simulation/clock.js';
import type { Unit } from '../simulation/lifecycle.js';
import type { StateStore } from '../simulation/state.js';
import { Psw, packFlags, unpackCv, unpackE, unpackZn } from './flags.js';
import type { InterruptController } from './interrupts.js';
import { type HostMemory, Pipeline, Slot } from './layout.js';
import type { RegisterFile } from './registers.js';
import { Core } from './sfr.js';

export const enum CpuMode {
  RUNNING = 0,
  IDLE = 1,
  POWER_DOWN = 2,
  /** In a reset, in adapt mode, or while the bootstrap loader listens. */
  STOPPED = 3,
  /** An external access waits for READY#, or for the end of HOLD#. */
  WAITING = 4,
}

export const enum Mdc {
  /** What an interrupted MUL or DIV has left to do. */
  CYCLES = 0x0f,
  MDRIU = 0x10,
  BITS = 0xff,
}

const STACK_MASKS = [0x1ff, 0xff, 0x7f, 0x3f, 0x3ff, 0xfff, 0xfff, 0xfff];

/** The bits of SP that reach the stack under a value of SYSCON. The reserved sizes act as "no wrapping". */
export function stackMask(syscon: number): number {
  return STACK_MASKS[syscon >> 13];
}

/** The address bits that stand in for those outside the mask. Every circular stack ends at FBFFh. */
export function stackBase(mask: number): number {
  return 0xfbff & ~mask;
}

/** CP, SP, STKOV and STKUN are even, and lie in the last 4 KiB of segment 0. */
export function pointerValue(value: number): number {
  return (value & 0x0ffe) | 0xf000;
}

type Saved = Record<'pc' | 'psw' | 'pipeline' | 'override' | 'jumpCache' | 'mode' | 'window' | 'instructions', number> &
  Partial<Record<'pswBefore' | 'hold' | 'replaced', number>>;

function lets(control: number, level: number): boolean {
  return (control & Psw.IEN) !== 0 && level > control >> 12;
}

/** The CPU's registers. They lie in the machine's memory, where every tier works on them: see `Slot`. */
export class Cpu implements Unit {
  /** Since power-on, skipped ones included. */
  instructions = 0;
  mode: CpuMode = CpuMode.STOPPED;
  /** The BUSCON window of the access that is `WAITING`. */
  waitingWindow = 0;
  /** Called when PSW.HLDEN changes. */
  onHoldEnable: (enabled: boolean) => void = () => {};
  private readonly slots: Int32Array;
  private readonly times: Float64Array;

  constructor(
    memory: HostMemory,
    private readonly registers: RegisterFile,
    private readonly interrupts: InterruptController,
    private readonly clock: Clock,
    state: StateStore,
  ) {
    this.slots = memory.i32;
    this.times = memory.f64;
    this.defineRegisters();
    state.custom<Saved>('cpu', { save: () => this.save(), load: (saved) => this.load(saved) });
  }

  get pc(): number {
    return this.slots[Slot.PC >> 2];
  }

  set pc(value: number) {
    this.slots[Slot.PC >> 2] = value;
  }

  get pipeline(): number {
    return this.slots[Slot.PIPELINE >> 2];
  }

  set pipeline(value: number) {
    this.slots[Slot.PIPELINE >> 2] = value;
  }

  get override(): number {
    return this.slots[Slot.OVERRIDE >> 2];
  }

  set override(value: number) {
    this.slots[Slot.OVERRIDE >> 2] = value;
  }

  get jumpCache(): number {
    return this.slots[Slot.JUMP_CACHE >> 2];
  }

  set jumpCache(value: number) {
    this.slots[Slot.JUMP_CACHE >> 2] = value;
  }

  get control(): number {
    return this.slots[Slot.PSW_CONTROL >> 2];
  }

  set control(value: number) {
    this.slots[Slot.PSW_CONTROL >> 2] = value;
  }

  get controlBefore(): number {
    return this.slots[Slot.PSW_BEFORE >> 2];
  }

  set controlBefore(value: number) {
    this.slots[Slot.PSW_BEFORE >> 2] = value;
  }

  get replaced(): number {
    return this.slots[Slot.REPLACED >> 2];
  }

  set replaced(value: number) {
    this.slots[Slot.REPLACED >> 2] = value;
  }

  get hold(): number {
    return this.times[Slot.HOLD >> 3];
  }

  set hold(time: number) {
    this.times[Slot.HOLD >> 3] = time;
  }

  /** PSW's five condition flags. */
  get flags(): number {
    const { slots } = this;
    return packFlags(slots[Slot.ZN >> 2], slots[Slot.E >> 2], slots[Slot.CV >> 2]);
  }

  set flags(value: number) {
    const { slots } = this;
    slots[Slot.ZN >> 2] = unpackZn(value);
    slots[Slot.E >> 2] = unpackE(value);
    slots[Slot.CV >> 2] = unpackCv(value);
  }

  get psw(): number {
    return this.control | this.flags;
  }

  set psw(value: number) {
    const changed = this.control ^ value;
    this.control = this.controlBefore = value & Psw.CONTROL;
    this.flags = value;
    if (changed & Psw.HLDEN) this.onHoldEnable((value & Psw.HLDEN) !== 0);
    if (this.isSolicited) this.clock.endStretch();
  }

  /** Whether an ATOMIC or EXT* window is open. */
  get locked(): boolean {
    return (this.pipeline & Pipeline.COUNT) !== 0;
  }

  /** False during a reset and in power-down mode. */
  get isClocked(): boolean {
    return this.mode !== CpuMode.STOPPED && this.mode !== CpuMode.POWER_DOWN;
  }

  /** Whether IEN and ILVL let a request through, now or once what holds it back is over. */
  get isSolicited(): boolean {
    return lets(this.control, this.interrupts.level);
  }

  /**
   * Whether it takes a request of a level now. The arbitration does not see the last instruction's write to PSW.
   * @inline
   */
  accepts(level: number): boolean {
    const control = this.pipeline & Pipeline.PSW_WRITTEN ? this.controlBefore : this.control;
    return lets(control, level) && !this.locked && this.clock.now >= this.hold;
  }

  /** Goes on at an address with an empty pipeline. */
  start(pc: number): void {
    this.pc = pc;
    this.pipeline = 0;
    this.jumpCache = -1;
    this.enter(CpuMode.RUNNING);
  }

  enter(mode: CpuMode): void {
    this.mode = mode;
    this.hold = 0;
    this.clock.interrupt();
  }

  reset(): void {
    const { registers } = this;
    for (let i = 0; i < 4; i++) registers.set(Core.DPP0 + 2 * i, i);
    for (const pointer of [Core.CP, Core.SP, Core.STKUN]) registers.set(pointer, 0xfc00);
    registers.set(Core.STKOV, 0xfa00);
    registers.set(Core.ONES, 0xffff);
    this.psw = 0;
    this.start(0);
    this.enter(CpuMode.STOPPED);
  }

  /** The state outside the address space, without what can have no effect, so that every tier gives the same. */
  save(): Required<Saved> {
    const { pc, psw, pipeline, jumpCache, mode, waitingWindow: window, instructions } = this;
    const override = pipeline & (Pipeline.PAGE | Pipeline.SEGMENT) ? this.override : 0;
    const pswBefore = pipeline & Pipeline.PSW_WRITTEN ? this.controlBefore : 0;
    const hold = this.hold > this.clock.now ? this.hold : 0;
    const replaced = pipeline & Pipeline.DELICATE ? this.replaced : 0;
    return { pc, psw, pipeline, override, jumpCache, mode, window, instructions, pswBefore, hold, replaced };
  }

  /** Whether `save` would give the same for both. */
  equals(other: Cpu): boolean {
    const { pipeline } = this;
    if (pipeline & (Pipeline.PAGE | Pipeline.SEGMENT) && this.override !== other.override) return false;
    if (pipeline & Pipeline.PSW_WRITTEN && this.controlBefore !== other.controlBefore) return false;
    if (pipeline & Pipeline.DELICATE && this.replaced !== other.replaced) return false;
    if (this.hold !== other.hold && Math.max(this.hold, other.hold) > this.clock.now) return false;
    const hidden = pipeline === other.pipeline && this.jumpCache === other.jumpCache && this.mode === other.mode;
    return hidden && this.pc === other.pc && this.psw === other.psw && this.instructions === other.instructions;
  }

  private load(saved: Saved): void {
    // Loading is no write: the bus pins have their own state.
    this.control = saved.psw & Psw.CONTROL;
    this.psw = saved.psw;
    this.controlBefore = saved.pswBefore ?? this.control;
    this.replaced = saved.replaced ?? 0;
    this.hold = saved.hold ?? 0;
    this.pc = saved.pc;
    this.pipeline = saved.pipeline;
    this.override = saved.override;
    this.jumpCache = saved.jumpCache;
    this.mode = saved.mode;
    this.waitingWindow = saved.window;
    this.instructions = saved.instructions;
  }

  private defineRegisters(): void {
    const { registers } = this;
    const steady = () => true;
    for (let i = 0; i < 4; i++) registers.define(Core.DPP0 + 2 * i, { writable: 0x3ff });
    for (const pointer of [Core.CP, Core.SP, Core.STKOV, Core.STKUN]) {
      registers.define(pointer, { write: (value) => registers.set(pointer, pointerValue(value)) });
    }
    const writeMd = (address: number) => (value: number) => {
      registers.set(address, value);
      registers.setBits(Core.MDC, Mdc.MDRIU);
    };
    const afterRead = () => registers.clearBits(Core.MDC, Mdc.MDRIU);
    registers.define(Core.MDL, { write: writeMd(Core.MDL), afterRead, steady });
    registers.define(Core.MDH, { write: writeMd(Core.MDH) });
    registers.define(Core.MDC, { writable: Mdc.BITS });
    registers.define(Core.CSP, { read: () => this.pc >> 16, writable: 0, steady });
    const write = (value: number) => {
      this.psw = value;
    };
    registers.define(Core.PSW, { read: () => this.psw, write, steady });
    registers.define(Core.ZEROS, { writable: 0 });
    registers.define(Core.ONES, { writable: 0 });
  }
}
