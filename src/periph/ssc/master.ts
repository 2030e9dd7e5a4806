import type { UnitContext } from '../../chip/unit.js';
import { type Clock, type ClockEvent, NEVER } from '../../simulation/clock.js';
import type { Lazy } from '../../simulation/lifecycle.js';
import type { Level, Tap } from '../../simulation/signals.js';
import { type Shifter, SSCCON, type SscPins } from './shifter.js';

/** With shorter half bits than this, running a loop that polls costs less than an event for each of them. */
const SKIPPED_HALF = 64;

function countOnes(word: number): number {
  let ones = 0;
  for (let rest = word; rest; rest &= rest - 1) ones++;
  return ones;
}

/**
 * The SSC as it makes the clock. Unless someone needs each edge at its own clock, only the two ends of a word are
 * events, and the half bits between them are worked out in arrears.
 */
export class Master implements Lazy {
  private readonly clock: Clock;
  private readonly inputs: UnitContext['inputs'];
  private readonly event: ClockEvent;
  private readonly input: Tap;
  /** The clock is set back to each half bit in turn. */
  private replaying = false;

  constructor(
    { clock, inputs }: UnitContext,
    private readonly shifter: Shifter,
    private readonly pins: SscPins,
  ) {
    this.clock = clock;
    this.inputs = inputs;
    this.event = clock.event('ssc.step', () => {
      this.sync();
      this.plan();
    });
    this.event.saved = false;
    this.input = pins.mrst.signal.tap(() => shifter.inputChanged());
    // A device that is told late also answers late, and the port shows its answer.
    pins.sclk.signal.onLateListener = () => pins.mrst.readFrom(this);
  }

  connect(on: boolean): void {
    const { sclk, mtsr, mrst } = this.pins;
    const source = on ? this : undefined;
    sclk.setSource(source);
    mtsr.setSource(source);
    mrst.setSource(source);
    this.input.enable(on);
    this.plan();
  }

  /** Asked at a read by the CPU: whether nothing moves before the next event. */
  steady(): boolean {
    const { state, half } = this.shifter;
    if (state.next === NEVER) return true;
    if (half < SKIPPED_HALF) return false;
    this.sync();
    this.event.at(state.next);
    return true;
  }

  sync(): void {
    const { clock } = this;
    const { state } = this.shifter;
    const { now } = clock;
    if (now < state.next || this.replaying) return;
    const until = this.inputs.punctual ? now - 1 : now;
    this.replaying = true;
    try {
      while (state.next <= until) if (!this.shiftWord(until)) this.step();
    } finally {
      this.replaying = false;
      clock.now = now;
    }
  }

  plan(): void {
    if (this.replaying) return;
    const { state, width, half } = this.shifter;
    const { next, steps } = state;
    this.event.at(steps === 0 || next === NEVER || this.watched ? next : next + (2 * width - steps) * half);
  }

  /** Whether the next half bit needs an event. */
  private get watched(): boolean {
    const { sclk, mtsr, mrst } = this.pins;
    const { observers, lateObservers } = sclk.signal;
    if (observers > lateObservers || mtsr.signal.observers > 0 || mrst.signal.observers > 1) return true;
    const { settings, next, lastChange } = this.shifter.state;
    return (settings & SSCCON.PE) !== 0 && (lateObservers > 0 || next <= lastChange + 1);
  }

  /** Whatever the phase, a bit goes out at an even step and is latched at the odd one after it. */
  private step(): void {
    const { shifter, pins } = this;
    const { state } = shifter;
    const time = state.next;
    this.clock.now = time;
    if (state.steps === 2 * shifter.width) shifter.completeWord();
    const latching = (state.steps & 1) === 1;
    if (latching) shifter.latch(pins.mrst.signal.level);
    const active = state.loaded && latching === shifter.latchesFirst;
    pins.sclk.setAlternate((shifter.idleClock ^ (active ? 1 : 0)) as Level);
    if (!state.loaded) return;
    if (state.steps++ === 0) shifter.transmit.raise();
    if (!latching) pins.mtsr.setAlternate(shifter.output);
    state.next = time + shifter.half;
  }

  /** Takes all steps of a word but its first at once, if they are due and nobody hears them. Tells whether it did. */
  private shiftWord(until: number): boolean {
    const { state, width, half } = this.shifter;
    const { sclk, mtsr, mrst } = this.pins;
    const span = (2 * width - 1) * half;
    const last = state.next - half + span;
    if (state.steps !== 1 || last > until || state.next <= state.lastChange + 1) return false;
    if (sclk.signal.followed || mtsr.signal.followed) return false;

    const mask = (1 << width) - 1;
    const lastBit = ((state.settings & SSCCON.HB ? state.shift : state.shift >> (width - 1)) & 1) as Level;
    this.clock.now = last;
    sclk.creditAlternate(span, (width - 1 + sclk.alternate) * half);
    sclk.setAlternate(sclk.alternate ? 0 : 1);
    mtsr.creditAlternate(span, (2 * countOnes(state.shift & mask) - lastBit) * half);
    mtsr.setAlternate(lastBit);
    state.shift = mrst.signal.level ? mask : 0;
    state.count = width;
    state.steps = 2 * width;
    state.lastLatch = last;
    state.next = last + half;
    return true;
  }
}
