import type { RegisterFile } from '../../chip/registers.js';
import type { Lazy, Unit, UnitContext } from '../../chip/unit.js';
import { type Clock, type ClockEvent, NEVER } from '../../simulation/clock.js';
import type { CountedSource } from '../../simulation/quadrature.js';
import type { Level } from '../../simulation/signals.js';
import type { PortPin } from '../ports/port.js';
import { Edges, RANGE, selects } from '../timer-parts.js';
import { type GptTimer, Input, Mode, Txcon } from './gpt-timer.js';

/** In place of a reload value: the core timer just wraps. */
export const NO_RELOAD = -1;

/**
 * What GPT1 and GPT2 share: a core timer with its toggle latch and output pin, and auxiliary timers that the latch
 * can clock. What the core timer reloads depends only on the latch, so its laps take two lengths in turn.
 */
export abstract class GptBlock implements Unit, Lazy {
  protected readonly clock: Clock;
  protected readonly registers: RegisterFile;
  /** `reloads` has what the core timer takes at the overflow that leaves the latch at 0, and at 1. */
  protected readonly state: { latch: Level; reloads: number[] };
  private readonly timers: readonly GptTimer[];
  /** The auxiliary timers that are not off. The hot paths look at no others. */
  private active: readonly GptTimer[];
  /** Each set of auxiliary timers, by its mask. */
  private readonly subsets: readonly (readonly GptTimer[])[];
  private readonly encoders: CountedSource[] = [];
  private readonly overflow: ClockEvent;
  /** Ends the skipping of a loop that polls the toggle latch, or a timer that counts it. */
  private readonly poll: ClockEvent;

  constructor(
    name: string,
    { clock, registers, state }: UnitContext,
    protected readonly core: GptTimer,
    protected readonly auxiliaries: readonly GptTimer[],
    private readonly output: PortPin,
  ) {
    this.clock = clock;
    this.registers = registers;
    this.state = state.plain(name, { latch: 0, reloads: [NO_RELOAD, NO_RELOAD] });
    this.timers = [core, ...auxiliaries];
    this.subsets = [0, 1, 2, 3].map((mask) => auxiliaries.filter((_, i) => mask & (1 << i)));
    this.active = this.subsets[3];
    this.overflow = clock.event(name, () => {
      this.sync();
      this.plan();
    });
    this.overflow.saved = false;
    this.overflow.futile = () => this.nextEvent(false) === NEVER;
    this.poll = clock.event(`${name}.poll`, () => {});
    for (const timer of this.timers) {
      timer.request.owner = this;
      timer.request.toldOfService = false;
      timer.onSample = (changed) => this.sampled(timer, changed);
      for (const pin of timer.pins) pin.addReader({ sync: () => this.sync(), plan: () => this.inputSwitched(timer) });
      this.defineCount(timer);
    }
    output.setSource(this);
  }

  reset(): void {
    for (const timer of this.timers) timer.reset();
    this.state.latch = 0;
    this.reconfigured();
  }

  resume(): void {
    for (const timer of this.timers) {
      timer.sampler.resume(timer.usedInputs);
      timer.publish();
    }
    this.listen();
    this.plan();
  }

  freeze(): void {
    this.sync();
    for (const timer of this.timers) timer.configure(timer.state.control & Txcon.OE);
    this.reconfigured();
  }

  sync(): void {
    const { now } = this.clock;
    const { active, encoders } = this;
    for (let i = 0; i < encoders.length; i++) encoders[i].pass();
    for (let i = 0; i < active.length; i++) {
      const { state, request } = active[i];
      if (now < state.due) continue;
      const lap = RANGE * state.step;
      state.due += (Math.floor((now - state.due) / lap) + 1) * lap;
      request.raise();
    }
    if (now >= this.core.state.due) this.catchUp();
  }

  plan(): void {
    const { encoders } = this;
    for (let i = 0; i < encoders.length; i++) encoders[i].plan();
    this.overflow.at(this.nextEvent(true));
  }

  /** What the core timer takes at the overflow that leaves the latch at `level`, or `NO_RELOAD`. */
  protected abstract reloadAt(level: Level): number;

  /** Defines TxCON with the bits that it has. */
  protected defineControl(timer: GptTimer, bits: number): void {
    const { registers, state } = this;
    const address = timer.controlAddress;
    const write = (value: number) => {
      this.sync();
      if (timer === this.core) state.latch = value & Txcon.OTL ? 1 : 0;
      const control = value & (timer === this.core ? bits & ~Txcon.OTL : bits);
      registers.set(address, control);
      timer.configure(control);
      this.reconfigured();
    };
    const read = () => {
      this.sync();
      return registers.get(address) | (state.latch ? Txcon.OTL : 0);
    };
    const afterRead = () => this.poll.at(timer.state.due);
    registers.define(address, timer === this.core ? { write, read, afterRead, steady: () => true } : { write });
  }

  /** Lets an encoder on a timer's two pins hand over its edges in bulk. */
  protected offerCounter(timer: GptTimer): void {
    const [input, direction] = timer.pins;
    input.signal.counter = {
      direction: direction.signal,
      attach: (encoder) => {
        timer.encoder = encoder;
        timer.publish();
        this.encoders.push(encoder);
        for (const pin of timer.pins) pin.readFrom(encoder);
      },
      room: () => timer.room,
      period: timer.sampler.period,
      skip: (input, time, edges) => timer.skipEdges(input, time, edges),
      inputs: timer.sampler,
    };
  }

  /** Follows a change of a count, a rate or a reload value. `sync` came before the change. */
  protected retimed(): void {
    this.state.reloads[0] = this.reloadAt(0);
    this.state.reloads[1] = this.reloadAt(1);
    this.plan();
  }

  /** Picks the timers and the pins that are in use. */
  protected listen(): void {
    const { auxiliaries, timers } = this;
    let running = 0;
    for (let i = 0; i < auxiliaries.length; i++) if (auxiliaries[i].state.mode !== Mode.OFF) running |= 1 << i;
    this.active = this.subsets[running];
    for (let i = 0; i < timers.length; i++) timers[i].sampler.select(timers[i].usedInputs);
  }

  protected onInput(timer: GptTimer, level: Level): void {
    const { mode, control } = timer.state;
    if (mode === Mode.GATED_LOW || mode === Mode.GATED_HIGH) this.followPins(timer);
    else if (mode === Mode.COUNTER && selects(control, level)) this.pulse(timer);
  }

  /** The core timer has wrapped by a pulse from a pin. */
  protected wrappedByPulse(): void {
    this.core.value = this.valueAfter(this.nextLatch);
    this.toggle(1);
    this.retimed();
  }

  /** Clocks from the overflow that leaves the latch at `level` to the next. */
  protected lapAfter(level: Level): number {
    const { core } = this;
    const reload = this.state.reloads[level];
    return (reload === NO_RELOAD ? RANGE : core.countsToWrap(reload)) * core.state.step;
  }

  /** When someone can next notice an overflow, with or without `services` that clear the flags. */
  private nextEvent(services: boolean): number {
    const { core, active } = this;
    const shown = core.state.control & Txcon.OE && this.output.observed;
    let due = shown || (services ? core.request.awaited : !core.request.requested) ? core.state.due : NEVER;
    for (let i = 0; i < active.length; i++) {
      const timer = active[i];
      const { chain, trigger, value } = timer.state;
      if (services ? !timer.request.awaited : timer.request.requested) continue;
      if (trigger) due = Math.min(due, this.latchEdgeAt(trigger, 1));
      else if (chain) due = Math.min(due, this.latchEdgeAt(chain, timer.countsToWrap(value)));
      else due = Math.min(due, timer.state.due);
    }
    return due;
  }

  private get nextLatch(): Level {
    return this.state.latch ? 0 : 1;
  }

  private valueAfter(level: Level): number {
    const reload = this.state.reloads[level];
    return reload === NO_RELOAD ? this.core.wrapped : reload;
  }

  private defineCount(timer: GptTimer): void {
    const { state } = timer;
    this.registers.define(timer.address, {
      read: () => {
        // Nothing but its own overflow changes the course of a timer that the prescaler clocks. Pins have events.
        const isLate =
          state.step === 0 ? timer.encoder !== undefined || state.chain !== Edges.NONE : this.clock.now >= state.due;
        if (isLate) this.sync();
        return timer.value;
      },
      steady: () => state.step === 0 && this.standsStill(timer),
      arms: timer !== this.core,
      write: (value) => {
        this.sync();
        timer.value = value;
        this.retimed();
      },
    });
  }

  /** Asked as the CPU reads a timer that the prescaler does not clock. */
  private standsStill(timer: GptTimer): boolean {
    if (timer !== this.core && timer.state.chain !== Edges.NONE) {
      this.sync();
      this.poll.at(this.core.state.due);
    }
    return timer.encoder === undefined || timer.encoder.steady();
  }

  private reconfigured(): void {
    this.poll.cancel();
    this.listen();
    this.retimed();
    this.output.setAlternate(this.core.state.control & Txcon.OE ? this.state.latch : 1);
  }

  private sampled(timer: GptTimer, changed: number): void {
    if (timer.state.mode === Mode.ENCODER) {
      this.decode(timer, changed);
      return;
    }
    if (changed & (1 << Input.EUD)) this.followPins(timer);
    if (changed & (1 << Input.IN)) this.onInput(timer, timer.level(Input.IN));
  }

  private inputSwitched(timer: GptTimer): void {
    timer.sampler.select(timer.usedInputs);
    this.followPins(timer);
  }

  private followPins(timer: GptTimer): void {
    this.sync();
    timer.configure(timer.state.control);
    this.retimed();
  }

  /** `phase` is the bit of TxI that selects the pin that has moved. A sample in which both have tells no direction. */
  private decode(timer: GptTimer, phase: number): void {
    if (phase === Edges.BOTH || (timer.state.control & (Txcon.FROM_LATCH | phase)) !== phase) return;
    const equal = timer.level(Input.IN) === timer.level(Input.EUD);
    timer.steer(equal === (phase === 1 << Input.IN) ? 1 : 0);
    this.pulse(timer);
  }

  /** A timer that pins clock has no part in the plan, so a pulse that does not wrap it needs no more than this. */
  private pulse(timer: GptTimer): void {
    if (!timer.count(1)) return;
    this.sync();
    if (timer === this.core) this.wrappedByPulse();
    else timer.request.raise();
  }

  /** Takes the core timer through all its overflows up to now. */
  private catchUp(): void {
    const { state } = this.core;
    const level = this.nextLatch;
    const first = this.lapAfter(level);
    const elapsed = this.clock.now - state.due;
    let overflows = 1;
    let atLevel = elapsed;
    if (elapsed < first) {
      state.due += first;
    } else {
      const both = first + this.lapAfter(this.state.latch);
      const pairs = Math.floor(elapsed / both);
      const rest = elapsed - pairs * both;
      overflows = 2 * pairs + (rest < first ? 1 : 2);
      atLevel = pairs * first + Math.min(rest, first);
      state.due += pairs * both + (rest < first ? first : both);
    }
    if (state.control & Txcon.OE) this.output.creditAlternate(elapsed, level ? atLevel : elapsed - atLevel);
    this.toggle(overflows);
  }

  /** Everything that overflows of the core timer do, but for its count. */
  private toggle(overflows: number): void {
    const { core, active, state } = this;
    core.request.raise();
    for (let i = 0; i < active.length; i++) {
      const timer = active[i];
      const { chain, trigger } = timer.state;
      const fires = chain
        ? timer.count(this.latchEdgesIn(chain, overflows))
        : trigger && (overflows > 1 || selects(trigger, this.nextLatch));
      if (fires) timer.request.raise();
    }
    // `&` takes its operand modulo 2^32, which keeps the parity.
    if (overflows & 1) state.latch = this.nextLatch;
    if (core.state.control & Txcon.OE) this.output.setAlternate(state.latch);
  }

  /** How many of the latch's next `toggles` edges are among `edges`. */
  private latchEdgesIn(edges: Edges, toggles: number): number {
    if (edges === Edges.BOTH) return toggles;
    return selects(edges, this.nextLatch) ? Math.ceil(toggles / 2) : Math.floor(toggles / 2);
  }

  /** The clock of the latch's `nth` edge from now among `edges`. */
  private latchEdgeAt(edges: Edges, nth: number): number {
    const laps = edges === Edges.BOTH ? nth - 1 : 2 * (nth - 1) + (selects(edges, this.nextLatch) ? 0 : 1);
    const { due } = this.core.state;
    return due + ((laps + 1) >> 1) * this.lapAfter(this.nextLatch) + (laps >> 1) * this.lapAfter(this.state.latch);
  }
}
