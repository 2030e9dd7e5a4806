import type { InterruptSource } from '../../chip/interrupts.js';
import type { RegisterFile } from '../../chip/registers.js';
import { SFR } from '../../chip/sfr.js';
import type { Lazy, Unit, UnitContext } from '../../chip/unit.js';
import { type Clock, type ClockEvent, NEVER } from '../../simulation/clock.js';
import type { Gpt2 } from '../gpt/gpt2.js';
import { InputSampler, type SampleTaker } from '../input-sampler.js';
import type { PortPin } from '../ports/port.js';
import type { Ports } from '../ports/ports.js';
import { Edges, lowestBit, selects } from '../timer-parts.js';
import type { BankSpec } from './bank-specs.js';
import { CapcomTimer } from './capcom-timer.js';
import { Comparators } from './comparators.js';
import { Ccm, ChannelModes, Channels } from './modes.js';

const SAMPLE_PERIOD = 8;
/** The sampler has TxIN after the channels. */
const COUNT_INPUT = 1 << Channels.COUNT;
const ALL = COUNT_INPUT - 1;
const CONTROL_BITS = 0x4f4f;
/** Each CCMx has this many channels. */
const GROUP = 4;

/** One CAPCOM unit: two timers and sixteen channels. */
export class CapcomBank implements Unit, Lazy, SampleTaker {
  private readonly clock: Clock;
  private readonly registers: RegisterFile;
  private readonly modes: ChannelModes;
  private readonly timers: readonly CapcomTimer[];
  /** The same by name, which is faster to reach. */
  private readonly first: CapcomTimer;
  private readonly second: CapcomTimer;
  private readonly requests: readonly InterruptSource[];
  private readonly pins: readonly PortPin[];
  private readonly comparators: Comparators;
  private readonly sampler: InputSampler;
  private readonly event: ClockEvent;

  /** `onLast` is called at each capture or match of the last channel. */
  constructor(
    private readonly spec: BankSpec,
    context: UnitContext,
    ports: Ports,
    private readonly gpt2: Gpt2,
    private readonly onLast?: () => void,
  ) {
    const { clock, registers } = context;
    const names = Array.from({ length: Channels.COUNT }, (_, i) => `CC${spec.first + i}`);
    this.clock = clock;
    this.registers = registers;
    this.modes = new ChannelModes(spec.name, context.state, spec.outputs, onLast ? 1 << Channels.LAST : 0);
    this.timers = spec.timers.map((name) => new CapcomTimer(name, context, gpt2));
    [this.first, this.second] = this.timers;
    this.requests = names.map((name) => context.interrupts.source(name));
    this.pins = names.map((name) => ports.pin(`${name}IO`));
    const { modes, timers, requests, pins } = this;
    this.comparators = new Comparators({ registers, values: spec.values, modes, requests, pins, onLast });
    this.event = clock.event(spec.name, () => {
      this.sync();
      this.arm();
    });
    this.event.futile = () => timers.every((timer) => this.comparators.futile(timer));
    const inputs = [...pins, ports.pin(`${spec.timers[0]}IN`)].map(({ signal }) => signal);
    this.sampler = new InputSampler(context, spec.name, SAMPLE_PERIOD, inputs, this);
    for (const request of [...requests, ...timers.map((timer) => timer.request)]) {
      request.owner = this;
      request.toldOfService = false;
    }

    for (const timer of timers) this.defineTimer(timer);
    for (let i = 0; i < Channels.COUNT; i++) {
      registers.define(spec.values + 2 * i, { write: (value) => this.writeValue(i, value) });
    }
    for (let group = 0; group < Channels.COUNT / GROUP; group++) {
      registers.define(spec.modes + 2 * group, { write: (value) => this.writeModes(group, value), free: 0 });
    }
    registers.define(spec.control, {
      write: (value) => {
        this.sync();
        registers.set(spec.control, value & CONTROL_BITS);
        this.configureTimers(value & CONTROL_BITS);
      },
    });
  }

  /** Whether a timer counts the overflows of T6. */
  get followsT6(): boolean {
    return this.first.state.followsT6 || this.second.state.followsT6;
  }

  reset(): void {
    for (const timer of this.timers) timer.reset();
    this.modes.reset();
    this.resume();
  }

  resume(): void {
    this.modes.resume();
    for (const timer of this.timers) timer.calmUntil = timer.overflowAt = 0;
    this.sync();
    for (let i = 0; i < Channels.COUNT; i++) this.connect(i);
    this.plan();
    this.sampler.resume(this.usedInputs);
  }

  freeze(): void {
    this.sync();
    for (let i = 0; i < Channels.COUNT; i++) this.setMode(i, 0);
    this.configureTimers(0);
  }

  sync(): void {
    const { now } = this.clock;
    if (now >= this.first.calmUntil || now >= this.second.calmUntil) this.catchUp();
  }

  plan(): void {
    // EXICON's unit tells the owner of the nodes that it takes, and this is how the news arrives.
    if (this.spec.sharesExicon && this.registers.get(SFR.EXICON) !== this.modes.state.exicon) this.followExicon();
    this.survey(this.first, ALL);
    this.survey(this.second, ALL);
    this.arm();
  }

  /** T6's next overflow or its period may have changed. */
  retime(): void {
    if (!this.followsT6) return;
    this.sync();
    for (const timer of this.timers) {
      timer.advance();
      timer.followT6();
    }
    this.plan();
  }

  /** T6 has overflowed by a pulse. */
  pulse(): void {
    if (this.followsT6) this.countPulse(this.first.state.followsT6, this.second.state.followsT6);
  }

  sampled(changed: number, levels: number): void {
    const counted = changed & COUNT_INPUT && selects(this.first.state.edges, levels & COUNT_INPUT ? 1 : 0);
    if (counted) this.countPulse(true, false);
    for (let rest = changed & ~COUNT_INPUT; rest; rest &= rest - 1) {
      const index = lowestBit(rest);
      if (selects(this.modes.state.modes[index], levels & (1 << index) ? 1 : 0)) this.capture(index);
    }
  }

  private get usedInputs(): number {
    return this.modes.capturing | (this.first.state.edges === Edges.NONE ? 0 : COUNT_INPUT);
  }

  private timerFor(nibble: number): CapcomTimer {
    return nibble & Ccm.ACC ? this.second : this.first;
  }

  private arm(): void {
    this.event.at(Math.min(this.first.due, this.second.due));
  }

  /** These two need a `sync` first. */
  private survey(timer: CapcomTimer, channels: number): void {
    timer.advance();
    this.comparators.survey(timer, channels);
  }

  /** Tells whether the channel compares. */
  private foresee(index: number): boolean {
    const timer = this.first.state.compares & (1 << index) ? this.first : this.second;
    if (!(timer.state.compares & (1 << index))) return false;
    timer.advance();
    this.comparators.revise(index, timer);
    return true;
  }

  /** Takes the timers through their matches and overflows up to now. */
  private catchUp(): void {
    const { first, second } = this;
    const { now } = this.clock;
    if (now >= first.calmUntil && !this.passQuickly(first, now)) this.countUp(now);
    else if (now >= second.calmUntil && !this.passQuickly(second, now)) this.countUp(now);
  }

  private passQuickly(timer: CapcomTimer, now: number): boolean {
    return timer.state.compares === 0 ? timer.overflowsAlone(now) : this.comparators.passRequests(timer, now);
  }

  private countUp(now: number): void {
    const { comparators, timers } = this;
    let changes = 0;
    let affected = 0;
    let counted = 0;
    for (let i = 0; i < timers.length; i++) {
      const timer = timers[i];
      if (now < timer.calmUntil) continue;
      const channels = comparators.affected(timer, now);
      changes |= comparators.count(timer, timer.takeTicks(), channels);
      affected |= channels;
      counted |= 1 << i;
      timer.calmUntil = NEVER;
    }
    if (changes) comparators.show(changes);
    for (let i = 0; i < timers.length; i++) if (counted & (1 << i)) comparators.survey(timers[i], affected);
  }

  private defineTimer(timer: CapcomTimer): void {
    const { registers, comparators } = this;
    registers.define(timer.address, {
      read: () => {
        this.sync();
        timer.advance();
        return timer.state.value;
      },
      steady: () => timer.state.next === NEVER,
      write: (value) => {
        this.sync();
        timer.advance();
        timer.state.value = value;
        comparators.show(comparators.compareWritten(timer));
        this.plan();
      },
    });
    registers.define(timer.reloadAddress, {
      write: (value) => {
        this.sync();
        registers.set(timer.reloadAddress, value);
        this.plan();
      },
    });
  }

  private writeValue(index: number, value: number): void {
    this.sync();
    this.registers.set(this.spec.values + 2 * index, value);
    if (this.foresee(index)) this.arm();
  }

  private writeModes(group: number, value: number): void {
    const address = this.spec.modes + 2 * group;
    const changed = this.registers.get(address) ^ value;
    if (changed === 0) return;
    this.sync();
    this.registers.set(address, value);
    const { capturing } = this.modes;
    for (let rest = changed; rest; ) {
      const shift = lowestBit(rest) & ~3;
      rest &= ~(0xf << shift);
      this.followMode(GROUP * group + (shift >> 2), value);
    }
    if (this.modes.capturing !== capturing) this.sampler.select(this.usedInputs);
    this.arm();
  }

  private followExicon(): void {
    this.modes.state.exicon = this.registers.get(SFR.EXICON);
    for (let i = Channels.PAIR; i < Channels.COUNT; i++)
      this.followMode(i, this.registers.get(this.spec.modes + 2 * (i >> 2)));
    this.sampler.select(this.usedInputs);
  }

  /** `group` is the channel's CCMx. */
  private followMode(index: number, group: number): void {
    const taken = index < Channels.PAIR ? 0 : (this.modes.state.exicon >> (2 * (index - Channels.PAIR))) & Edges.BOTH;
    this.setMode(index, taken ? 0 : (group >> (4 * (index & 3))) & 0xf);
  }

  private setMode(index: number, nibble: number): void {
    const { state } = this.modes;
    const old = state.modes[index];
    if (nibble === old) return;
    const { driving, paired } = state;
    const before = this.timerFor(old);
    this.modes.set(index, nibble);
    if (before.state.compares & (1 << index)) this.comparators.remove(index, before);
    if (state.driving !== driving) this.connect(index);
    if (nibble & Ccm.INTERRUPT) {
      this.timerFor(nibble).state.compares |= 1 << index;
      this.foresee(index);
    }
    if (state.paired | paired) this.foresee(index ^ Channels.PAIR);
  }

  private connect(index: number): void {
    this.pins[index].setSource(this.modes.state.driving & (1 << index) ? this : undefined);
  }

  private configureTimers(control: number): void {
    this.gpt2.sync();
    for (const [i, timer] of this.timers.entries()) {
      timer.advance();
      timer.configure((control >> (8 * i)) & 0xff);
    }
    this.plan();
    this.sampler.select(this.usedInputs);
  }

  private capture(index: number): void {
    this.registers.set(this.spec.values + 2 * index, this.timerFor(this.modes.state.modes[index]).value);
    this.requests[index].raise();
    if (index === Channels.LAST) this.onLast?.();
  }

  /** A timer that counts pulses has no part in the plan. */
  private countPulse(onFirst: boolean, onSecond: boolean): void {
    const { comparators, first, second } = this;
    this.sync();
    let changes = onFirst ? comparators.count(first, 1, first.state.compares) : 0;
    if (onSecond) changes |= comparators.count(second, 1, second.state.compares);
    if (changes) comparators.show(changes);
  }
}
