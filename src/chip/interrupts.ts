import type { Clock } from '../simulation/clock.js';
import type { Lazy, Unit } from '../simulation/lifecycle.js';
import type { StateStore } from '../simulation/state.js';
import { type HostMemory, Layout, Node, Slot } from './layout.js';
import type { RegisterFile } from './registers.js';
import { INTERRUPT_NODES, type InterruptNode } from './sfr.js';

/** The bits of an xxIC register. */
export const enum Control {
  PRIORITY = 0x3f,
  IE = 0x40,
  IR = 0x80,
  ACTIVE = 0xc0,
}

/** The trap number of the first node. The others follow without a gap. */
export const FIRST_TRAP = 0x10;

/**
 * The instruction that is being fetched as a flag is set still runs. Hardware sets it at the clock of its event, and an
 * instruction in its execute stage, a cycle after its own time has ended.
 */
const enum Arrival {
  AFTER_EVENT = 1,
  AFTER_INSTRUCTION = 3,
}
/** In a snapshot, a request whose instruction has not ended yet. */
const UNDATED = -1;

/** One interrupt node. */
export class InterruptSource {
  readonly name: string;
  readonly control: number;
  readonly trap: number;
  /**
   * While the request flag is set, setting it again shows nowhere, so a unit needs no event for it. The owner is
   * told when software changes that flag or the enable bit.
   */
  owner: Lazy | undefined = undefined;
  /**
   * False if the owner keeps its events while the source is `awaited`, and so need not be told when an interrupt or a
   * PEC transfer clears the flag. It is set once, as the owner is made.
   */
  toldOfService = true;
  /** @internal Where it is listed while it is pending, and where its arrival is noted, as indices into memory. */
  readonly listAt: number;
  /** @internal */ readonly listBit: number;
  /** @internal */ readonly arrivalAt: number;
  private readonly controlAt: number;

  constructor(
    node: InterruptNode,
    private readonly controller: InterruptController,
    private readonly words: Uint16Array,
  ) {
    this.name = node.name;
    this.control = node.control;
    this.trap = node.trap;
    this.listAt = (Slot.REQUESTS >> 2) + ((node.trap - FIRST_TRAP) >> 5);
    this.listBit = 1 << ((node.trap - FIRST_TRAP) & 31);
    this.arrivalAt = (nodeOf(this) + Node.ARRIVAL) >> 3;
    this.controlAt = node.control >> 1;
  }

  get requested(): boolean {
    return (this.words[this.controlAt] & Control.IR) !== 0;
  }

  get enabled(): boolean {
    return (this.words[this.controlAt] & Control.IE) !== 0;
  }

  /** Whether the flag is clear, or may be cleared at any time by a service. */
  get awaited(): boolean {
    return (this.words[this.controlAt] & Control.ACTIVE) !== Control.IR;
  }

  /** ILVL and GLVL as one number. */
  get priority(): number {
    return this.words[this.controlAt] & Control.PRIORITY;
  }

  get level(): number {
    return this.priority >> 2;
  }

  /** Sets the request flag. @inline */
  raise(): void {
    const { words, controlAt } = this;
    const control = words[controlAt];
    words[controlAt] = control | Control.IR;
    if ((control & Control.ACTIVE) === Control.IE) this.controller.admit(this, (control & Control.PRIORITY) >> 2);
  }

  /** Clears the request flag, as servicing the request does. @inline */
  acknowledge(): void {
    const { words, controlAt } = this;
    const control = words[controlAt];
    if (this.toldOfService === true || (control & Control.ACTIVE) !== Control.ACTIVE) {
      this.write(control & ~Control.IR);
    } else {
      words[controlAt] = control & ~Control.IR;
      this.controller.withdraw(this);
    }
  }

  write(value: number): void {
    const owner = (this.words[this.controlAt] ^ value) & Control.ACTIVE ? this.owner : undefined;
    owner?.sync();
    this.store(value & 0xff);
    owner?.plan();
  }

  private store(control: number): void {
    const wasActive = (this.words[this.controlAt] & Control.ACTIVE) === Control.ACTIVE;
    const active = (control & Control.ACTIVE) === Control.ACTIVE;
    this.words[this.controlAt] = control;
    if (active && wasActive) this.controller.revise();
    else if (active) this.controller.admit(this, this.level);
    else if (wasActive) this.controller.withdraw(this);
  }
}

/** Finds the enabled request of the highest priority. Whether the CPU takes it is the CPU's business. */
export class InterruptController implements Unit {
  readonly sources: readonly InterruptSource[];
  /** Called when a source becomes both requested and enabled. */
  onRequest: ((source: InterruptSource) => void) | undefined = undefined;
  private hasUndated = false;
  private readonly slots: Int32Array;
  private readonly times: Float64Array;

  constructor(
    memory: HostMemory,
    private readonly registers: RegisterFile,
    private readonly clock: Clock,
    state: StateStore,
  ) {
    this.slots = memory.i32;
    this.times = memory.f64;
    this.sources = INTERRUPT_NODES.map((node) => new InterruptSource(node, this, memory.u16));
    for (const source of this.sources) {
      registers.define(source.control, { write: (value) => source.write(value) });
      memory.u16[(nodeOf(source) + Node.CONTROL) >> 1] = source.control;
    }
    state.custom<Record<string, number>>('interrupts', { save: () => this.save(), load: (saved) => this.load(saved) });
  }

  /** Whether any source is both requested and enabled, even if the arbitration cannot see it yet. */
  get pending(): boolean {
    const { slots } = this;
    return !!(slots[Slot.REQUESTS >> 2] | slots[(Slot.REQUESTS >> 2) + 1]);
  }

  /** The highest level among those, or 0. */
  get level(): number {
    return this.slots[Slot.REQUEST_LEVEL >> 2];
  }

  /** Of the requests that have arrived, the one with the highest level and group. Of equals, the lowest vector wins. */
  get winner(): InterruptSource | undefined {
    let winner: InterruptSource | undefined;
    for (let source = this.after(-1); source !== undefined; source = this.after(source.trap - FIRST_TRAP)) {
      if (this.arrivalOf(source) > this.clock.now) continue;
      if (winner === undefined || source.priority > winner.priority) winner = source;
    }
    return winner;
  }

  /** The source that is pending, if there is exactly one. @inline */
  findSole(): InterruptSource | undefined {
    const low = this.slots[Slot.REQUESTS >> 2];
    const high = this.slots[(Slot.REQUESTS >> 2) + 1];
    const bits = low | high;
    if (bits === 0 || bits & (bits - 1) || low & high) return undefined;
    return this.sources[(low === 0 ? 63 : 31) - Math.clz32(bits)];
  }

  /** The next clock at which the arbitration sees another request, or Infinity. */
  get nextArrival(): number {
    let next = Infinity;
    for (let source = this.after(-1); source !== undefined; source = this.after(source.trap - FIRST_TRAP)) {
      if (this.arrivalOf(source) > this.clock.now) next = Math.min(next, this.arrivalOf(source));
    }
    return next;
  }

  /** By the stem of its register's name: `T3`, `S0TB`, `CC31`, `CR`, `ADC`, `ADE`, `PWM`, `XP0`. */
  source(name: string): InterruptSource {
    const found = this.sources.find((source) => source.name === name);
    if (!found) throw new Error(`no interrupt source is named ${name}`);
    return found;
  }

  /** Call it as an instruction or a PEC transfer ends, for the requests that it has caused. */
  date(): void {
    if (this.hasUndated === true) this.dateAll();
  }

  private dateAll(): void {
    this.hasUndated = false;
    for (let source = this.after(-1); source !== undefined; source = this.after(source.trap - FIRST_TRAP)) {
      if (this.arrivalOf(source) === Infinity) this.setArrival(source, this.clock.now + Arrival.AFTER_INSTRUCTION);
    }
  }

  reset(): void {
    this.resume();
  }

  resume(): void {
    this.slots.fill(0, Slot.REQUESTS >> 2, (Slot.REQUESTS >> 2) + 2);
    for (const { requested, enabled, listAt, listBit } of this.sources) {
      if (requested && enabled) this.slots[listAt] |= listBit;
    }
    this.findLevel();
  }

  /** @internal A source has become both requested and enabled. @inline */
  admit(source: InterruptSource, level: number): void {
    const { clock, slots } = this;
    slots[source.listAt] |= source.listBit;
    if (level > slots[Slot.REQUEST_LEVEL >> 2]) slots[Slot.REQUEST_LEVEL >> 2] = level;
    if (clock.firing === true) this.times[source.arrivalAt] = clock.now + Arrival.AFTER_EVENT;
    else this.setArrival(source, Infinity);
    this.onRequest?.(source);
    clock.endStretch();
  }

  /** @internal It no longer is. @inline */
  withdraw(source: InterruptSource): void {
    const { slots } = this;
    slots[source.listAt] &= ~source.listBit;
    slots[Slot.REQUEST_LEVEL >> 2] = 0;
    if (this.pending) this.findLevel();
  }

  /** @internal The register of a source has been written, and it still is. */
  revise(): void {
    this.findLevel();
    this.clock.endStretch();
  }

  /** The next pending source above an index. */
  private after(index: number): InterruptSource | undefined {
    for (let from = index + 1; from < 64; from = (from | 31) + 1) {
      const rest = this.slots[(Slot.REQUESTS >> 2) + (from >> 5)] >>> (from & 31);
      if (rest !== 0) return this.sources[from + 31 - Math.clz32(rest & -rest)];
    }
    return undefined;
  }

  private findLevel(): void {
    let level = 0;
    for (let source = this.after(-1); source !== undefined; source = this.after(source.trap - FIRST_TRAP)) {
      level = Math.max(level, source.level);
    }
    this.slots[Slot.REQUEST_LEVEL >> 2] = level;
  }

  /** The same as `source.priority`, and faster where V8 knows the controller but not the source. */
  priorityOf({ control }: InterruptSource): number {
    return this.registers.get(control) & Control.PRIORITY;
  }

  arrivalOf(source: InterruptSource): number {
    return this.times[source.arrivalAt];
  }

  private setArrival(source: InterruptSource, time: number): void {
    this.times[source.arrivalAt] = time;
    if (time === Infinity) this.hasUndated = true;
  }

  /** The requests that are still on their way. */
  private save(): Record<string, number> {
    const coming = this.sources.filter((s) => s.requested && s.enabled && this.arrivalOf(s) > this.clock.now);
    return Object.fromEntries(
      coming.map((s) => [s.name, this.arrivalOf(s) === Infinity ? UNDATED : this.arrivalOf(s)]),
    );
  }

  private load(saved: Record<string, number>): void {
    for (const source of this.sources) {
      const time = saved[source.name] ?? 0;
      this.setArrival(source, time === UNDATED ? Infinity : time);
    }
  }
}

export function nodeOf({ trap }: InterruptSource): number {
  return Layout.NODES + ((trap - FIRST_TRAP) << Node.SHIFT);
}
