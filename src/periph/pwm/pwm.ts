import type { InterruptSource } from '../../chip/interrupts.js';
import type { RegisterFile } from '../../chip/registers.js';
import { SFR } from '../../chip/sfr.js';
import type { Shortcut } from '../../chip/shortcut.js';
import type { Lazy, Unit, UnitContext } from '../../chip/unit.js';
import { type Clock, type ClockEvent, NEVER } from '../../simulation/clock.js';
import type { Ports } from '../ports/ports.js';
import { lowestBit } from '../timer-parts.js';
import { Burst } from './burst.js';
import { PwmChannel } from './pwm-channel.js';
import { PwmOutput, type Waveform } from './pwm-output.js';
import { PwmTracer } from './pwm-tracer.js';

const CHANNELS = 4;
/** As a mask. */
const ALL = 0xf;

/** Channel 0's bits. The other channels' follow them. */
const enum Pwmcon0 {
  PTR = 0x0001,
  PTI = 0x0010,
  PIE_SHIFT = 8,
  PIE = 1 << PIE_SHIFT,
  PIR_SHIFT = 12,
  PIR = 1 << PIR_SHIFT,
  /** PTRx and PTIx of all channels. */
  TIMERS = 0x00ff,
}

const enum Pwmcon1 {
  PEN = 0x0001,
  PM = 0x0010,
  PB01 = 0x1000,
  PS2 = 0x4000,
  PS3 = 0x8000,
  /** Moves PS2 and PS3 to their channels' numbers. */
  PS_SHIFT = 12,
  WRITABLE = 0xd0ff,
}

const SINGLE_SHOT = [0, 0, Pwmcon1.PS2, Pwmcon1.PS3];
const SLOW_STEP = 64;

/** The PWM module. Events keep PWMCON0 current, so of its registers only PTx are worked out when read. */
export class Pwm implements Unit, Lazy {
  private readonly clock: Clock;
  private readonly registers: RegisterFile;
  private readonly request: InterruptSource;
  private readonly channels: PwmChannel[] = [];
  private readonly outputs: PwmOutput[] = [];
  /** The same by name, which lets V8 take them as constants. */
  private readonly lanes: Readonly<Record<`pout${0 | 1 | 2 | 3}`, PwmOutput>>;
  private readonly burst: Burst;
  private readonly cycleEnd: ClockEvent;
  private readonly control: Shortcut;
  /** `sync` has nothing to do before this clock. */
  private calmUntil = -Infinity;

  constructor(context: UnitContext, ports: Ports) {
    const { clock, registers } = context;
    this.clock = clock;
    this.registers = registers;
    this.request = context.interrupts.source('PWM');
    this.control = registers.shortcut(SFR.PWMCON0);
    this.request.owner = this;
    this.request.toldOfService = false;
    this.cycleEnd = clock.event('pwm', () => {
      this.sync();
      this.arm();
    });
    this.cycleEnd.futile = () => this.nextEvent(this.request.enabled && !this.request.requested) === NEVER;
    for (let i = 0; i < CHANNELS; i++) {
      this.channels.push(new PwmChannel(i, context));
      const pin = ports.pin(`POUT${i}`);
      const tracer = new PwmTracer(clock, this, this.channels[i], pin);
      this.outputs.push(new PwmOutput(i, context, pin, () => this.shownOn(i), tracer));
      this.defineChannel(i);
    }
    const [pout0, pout1, pout2, pout3] = this.outputs;
    this.lanes = { pout0, pout1, pout2, pout3 };
    this.burst = new Burst(context.state, this.channels[0], this.channels[1]);
    registers.define(SFR.PWMCON0, { write: (value) => this.writePwmcon0(value) });
    registers.define(SFR.PWMCON1, { write: (value) => this.configure(SFR.PWMCON1, value & Pwmcon1.WRITABLE, ALL) });
  }

  reset(): void {
    for (const channel of this.channels) channel.reset();
    this.restart(ALL);
  }

  resume(): void {
    this.calmUntil = 0;
    for (const [i, { tracer }] of this.outputs.entries()) tracer.show(this.shownOn(i));
    for (const output of this.outputs) output.plan();
    this.plan();
  }

  freeze(): void {
    this.hold(ALL);
    for (const channel of this.channels) channel.state.running = false;
    this.release(ALL);
  }

  sync(): void {
    if (this.clock.now >= this.calmUntil) this.catchUp();
  }

  plan(): void {
    // An interrupt routine clears PIRx in every cycle, and the events go on whatever it finds.
    this.control.allowWrites(ALL << Pwmcon0.PIR_SHIFT, this.request.enabled ? Infinity : 0);
    this.arm();
  }

  /** @inline */
  private arm(): void {
    this.cycleEnd.at(this.nextEvent(this.request.enabled));
  }

  /**
   * The next end of a cycle that changes a register. Each one with PIEx does if the module's request is `wanted`.
   */
  private nextEvent(wanted: boolean): number {
    const control = this.registers.get(SFR.PWMCON0);
    const enabled = control >> Pwmcon0.PIE_SHIFT;
    const flagging = wanted ? enabled : enabled & ~(control >> Pwmcon0.PIR_SHIFT);
    const stopping = (this.registers.get(SFR.PWMCON1) & (Pwmcon1.PS2 | Pwmcon1.PS3)) >> Pwmcon1.PS_SHIFT;
    let due = NEVER;
    for (let i = 0, rest = (flagging | stopping) & 0xf; rest; i++, rest >>= 1) {
      if (rest & 1) due = Math.min(due, this.channels[i].state.end);
    }
    return due;
  }

  private bursts(): boolean {
    return (this.registers.get(SFR.PWMCON1) & Pwmcon1.PB01) !== 0;
  }

  private readonly catchUp = (): void => {
    const { lanes } = this;
    const bursts = this.bursts();
    if (bursts) this.countBurst();
    let soonest = this.pass(lanes.pout0, 0, bursts, NEVER);
    soonest = this.pass(lanes.pout1, 1, bursts, soonest);
    soonest = this.pass(lanes.pout2, 2, bursts, soonest);
    soonest = this.pass(lanes.pout3, 3, bursts, soonest);
    this.calmUntil = bursts ? 0 : soonest;
  };

  /** Takes a channel through the cycles that are over. Gives the next one's end, if that is before `soonest`. @inline */
  private pass(output: PwmOutput, index: number, bursts: boolean, soonest: number): number {
    const { tracer } = output;
    const { channel } = tracer;
    const { state } = channel;
    if (this.clock.now >= state.end) {
      if (tracer.repeatCycle()) this.flag(index);
      else this.endCycles(index);
      if (state.running === true && !bursts) output.holdsUntil(state.end);
    }
    return Math.min(state.end, soonest);
  }

  private endCycles(index: number): void {
    const channel = this.channels[index];
    do if (this.endCycle(index) && !this.outputs[index].tracer.wanted) channel.skipCycles();
    while (this.clock.now >= channel.state.end);
  }

  private shownOn(index: number): Waveform | undefined {
    if (!(this.registers.get(SFR.PWMCON1) & (Pwmcon1.PEN << index))) return undefined;
    this.sync();
    return index === 0 && this.bursts() ? this.burst : this.channels[index];
  }

  /** The burst must count each pair of waves before either channel moves on to another. */
  private countBurst(): void {
    const { burst, channels, clock } = this;
    while (burst.state.since < clock.now) {
      const reached = burst.countTowards(clock.now);
      for (let i = 0; i < 2; i++) if (channels[i].changesAt === reached) this.endCycle(i);
    }
  }

  /** Tells whether the cycle ended with an LSR. */
  private endCycle(index: number): boolean {
    const channel = this.channels[index];
    const { tracer } = this.outputs[index];
    tracer.endCycle();
    const loads = channel.endCycle();
    tracer.startCycle();
    if (!loads) return false;
    if (channel.state.single) this.registers.clearBits(SFR.PWMCON0, Pwmcon0.PTR << index);
    this.flag(index);
    return true;
  }

  /** Follows an LSR. @inline */
  private flag(index: number): void {
    const { registers, request } = this;
    if (!(registers.get(SFR.PWMCON0) & (Pwmcon0.PIE << index))) return;
    registers.setBits(SFR.PWMCON0, Pwmcon0.PIR << index);
    if (request.enabled) request.raise();
  }

  private defineChannel(index: number): void {
    const { registers } = this;
    const channel = this.channels[index];
    const { state } = channel;
    registers.define(channel.pt, {
      read: () => {
        this.sync();
        return channel.count;
      },
      steady: () => !state.running,
      write: (value) => {
        const held = this.hold(1 << index);
        state.count = value;
        this.release(held);
      },
    });
    registers.define(channel.pp, { write: (value) => this.configure(channel.pp, value, 1 << index) });
    registers.define(channel.pw, { write: (value) => this.writeWidth(index, value) });
  }

  private writeWidth(index: number, value: number): void {
    const channel = this.channels[index];
    this.sync();
    if (channel.state.running) {
      this.registers.set(channel.pw, value);
      if (this.outputs[index].timed) this.outputs[index].plan();
      if (index === 1 && this.bursts()) this.outputs[0].plan();
      return;
    }
    const held = this.hold(1 << index);
    this.registers.set(channel.pw, value);
    channel.state.shadow = value;
    this.release(held);
  }

  private writePwmcon0(value: number): void {
    this.sync();
    const changed = this.registers.get(SFR.PWMCON0) ^ value;
    const timers = changed & Pwmcon0.TIMERS;
    if (timers) {
      this.configure(SFR.PWMCON0, value, (timers | (timers >> CHANNELS)) & ALL);
      return;
    }
    this.registers.set(SFR.PWMCON0, value);
    if (changed & (ALL << Pwmcon0.PIE_SHIFT) || !this.request.enabled) this.plan();
  }

  private configure(address: number, value: number, channels: number): void {
    const { registers } = this;
    const held = this.hold(channels);
    registers.set(address, value);
    const timers = registers.get(SFR.PWMCON0);
    const modes = registers.get(SFR.PWMCON1);
    for (let i = 0; i < CHANNELS; i++) {
      const { state } = this.channels[i];
      state.running = (timers & (Pwmcon0.PTR << i)) !== 0;
      state.step = timers & (Pwmcon0.PTI << i) ? SLOW_STEP : 1;
      state.centred = (modes & (Pwmcon1.PM << i)) !== 0;
      state.single = (modes & SINGLE_SHOT[i]) !== 0;
    }
    this.release(held);
  }

  /** Settles a mask of channels up to now, and gives the mask for `release`. Their settings may change in between. */
  private hold(channels: number): number {
    const held = this.bursts() ? ALL : channels;
    this.sync();
    for (let rest = held; rest; rest &= rest - 1) this.outputs[lowestBit(rest)].sync();
    for (let rest = held; rest; rest &= rest - 1) this.channels[lowestBit(rest)].hold();
    return held;
  }

  private release(held: number): void {
    for (let rest = held; rest; rest &= rest - 1) this.channels[lowestBit(rest)].release();
    this.restart(held);
  }

  private restart(channels: number): void {
    this.calmUntil = 0;
    this.burst.state.since = this.clock.now;
    for (let rest = channels; rest; rest &= rest - 1) this.outputs[lowestBit(rest)].restart();
    this.plan();
  }
}
