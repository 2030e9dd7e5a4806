import { type Host, MAX_BUDGET, MAX_COUNT } from '../backend-wasm/abi.js';
import { Linker } from '../backend-wasm/linker.js';
import type { Chip } from '../chip/chip.js';
import type { Cpu } from '../chip/cpu.js';
import { Layout, Slot } from '../chip/layout.js';
import { Core } from '../chip/sfr.js';
import { type Start, Word } from '../frontend/baseline/baseline-state.js';
import { decode } from '../frontend/decoder.js';
import type { Interpreter } from '../interp/interpreter.js';
import type { Leave } from '../ir/types.js';
import type { Clock } from '../simulation/clock.js';
import { Entry } from '../tiers/code-entries.js';
import { FLOW_RECORD, type FlowObserver } from '../tiers/flow.js';
import { baselineModule, writeTables } from './baseline.js';

/** The wait states of one access that are sure to fit into the fuel. A device can ask for any number. */
const MAX_WAITS = 256;

/** Runs a machine's WebAssembly, and answers its calls. */
export class WasmCpu {
  readonly linker: Linker;
  hostCalls = 0;
  refuels = 0;
  /** Up to this clock, events fire without WebAssembly coming back. */
  horizon = Number.NaN;
  /** The clock at which the fuel is used up, and the count of instructions at which it was handed out. */
  private end = Number.NaN;
  private counted = 0;
  /** Wait states that did not fit into the fuel. */
  private overrun = 0;
  private dispatch!: (start: Start) => Leave;
  private readonly slots: Int32Array;
  private readonly times: Float64Array;
  private readonly clock: Clock;
  private readonly cpu: Cpu;

  constructor(
    private readonly chip: Chip,
    interpreter: Interpreter,
    private readonly flow: FlowObserver | undefined,
    serviceWatchdog: () => void,
    private readonly boundary: { settle(): void },
  ) {
    ({ clock: this.clock, cpu: this.cpu } = chip);
    ({ i32: this.slots, f64: this.times } = chip.memory);
    this.linker = new Linker(chip.memory, this.host(interpreter, serviceWatchdog));
    writeTables(chip);
  }

  /** Picks the module of the baseline tier. It must come before the first run. */
  observe(observed: boolean): void {
    this.dispatch = this.linker.linkBaseline(baselineModule(observed));
  }

  /** Runs up to the clock's deadline, or for `most` clocks. */
  run(start: Start, most: number): Leave {
    const { clock } = this;
    this.counted = this.cpu.instructions;
    this.fill(most, 0);
    const reason = this.dispatch(start);
    this.readFuel();
    if (this.overrun !== 0) {
      clock.now += this.overrun;
      this.overrun = 0;
    }
    return reason;
  }

  private host(interpreter: Interpreter, serviceWatchdog: () => void): Host {
    const { registers, space, interrupts, clock } = this.chip;
    return {
      read: (address) => {
        this.begin();
        const value = registers.read(address);
        this.finish();
        return value;
      },
      write: (address, value, mask) => {
        this.begin();
        registers.write(address, value, mask);
        this.finish();
      },
      serviceWatchdog: () => {
        this.begin();
        serviceWatchdog();
        this.finish();
      },
      load: (address, byte) => {
        this.begin();
        space.states = 0;
        const value = space.read(address, byte !== 0);
        this.finishAccess();
        return value;
      },
      store: (address, value, byte, mask) => {
        this.begin();
        space.states = 0;
        space.write(address, value, byte !== 0, mask);
        // The new bank may be watched, or lie outside the RAM.
        if ((address & ~1) === Core.CP) clock.interrupt();
        this.finishAccess();
      },
      acknowledge: (index) => {
        this.begin();
        interrupts.sources[index].acknowledge();
        this.finish();
      },
      branched: (bits, target) => {
        this.begin();
        interpreter.reportBranch(decode(bits).op, this.cpu.pc, target, clock.now + this.overrun);
        this.finish();
      },
      route: (address) => {
        space.route(address, false);
      },
      refuel: () => {
        this.readFuel();
        const count = this.slots[Slot.FUEL >> 2] & 0xffff;
        if (clock.summoned || clock.now >= this.horizon || count > MAX_COUNT) return 0;
        this.refuels++;
        this.boundary.settle();
        if (!clock.summoned) clock.deadline = Math.min(clock.next, this.horizon);
        this.fill(MAX_BUDGET, count);
        return clock.summoned ? 0 : 1;
      },
    };
  }

  /** Hands out the clocks up to the deadline, but no more than `most`. `count` instructions have run. */
  private fill(most: number, count: number): void {
    const { now, deadline } = this.clock;
    const left = deadline - now;
    const budget = left > most ? most : left > 0 ? left | 0 : 0;
    this.end = now + budget;
    this.times[Slot.END >> 3] = this.end;
    this.slots[Slot.FUEL >> 2] = (budget << 16) | count;
    this.slots[Word.LOW >> 2] = (left > MAX_BUDGET && most === MAX_BUDGET ? Entry.NEED : 1) << 16;
  }

  /** Brings the clock and the instruction count up to where WebAssembly has got. */
  private readFuel(): void {
    const { slots } = this;
    const fuel = slots[Slot.FUEL >> 2];
    this.clock.now = this.end - (fuel >> 16);
    this.cpu.instructions = this.counted + (fuel & 0xffff);
    if (slots[Slot.FLOW_LOG_END >> 2] !== 0) this.reportFlow();
  }

  private begin(): void {
    this.hostCalls++;
    this.readFuel();
  }

  /** The call may have brought an event forward, or raised a request. */
  private finish(): void {
    const { now, deadline } = this.clock;
    if (deadline >= this.end) return;
    this.end = Math.max(deadline, now);
    this.times[Slot.END >> 3] = this.end;
    this.slots[Slot.FUEL >> 2] = ((this.end - now) << 16) | (this.slots[Slot.FUEL >> 2] & 0xffff);
  }

  private finishAccess(): void {
    const { states } = this.chip.space;
    if (states <= MAX_WAITS) {
      this.slots[Word.WAITS >> 2] += states << 16;
    } else {
      this.overrun += states;
      this.clock.interrupt();
    }
    this.finish();
  }

  private reportFlow(): void {
    const { slots, flow } = this;
    const end = (Layout.FLOW_LOG + slots[Slot.FLOW_LOG_END >> 2]) >> 2;
    slots[Slot.FLOW_LOG_END >> 2] = 0;
    for (let at = Layout.FLOW_LOG >> 2; at < end; at += FLOW_RECORD >> 2) {
      at = flow?.skim?.(slots, at, end, this.end) ?? at;
      if (at === end) break;
      const cycle = this.end - (slots[at + 3] >> 16);
      const stacks = slots[at + 2];
      flow?.flow(slots[at] >> 24, slots[at] & 0xffffff, slots[at + 1], stacks & 0xffff, cycle, stacks >>> 16);
    }
  }
}
