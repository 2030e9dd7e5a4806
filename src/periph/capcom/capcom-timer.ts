import type { InterruptSource } from '../../chip/interrupts.js';
import type { RegisterFile } from '../../chip/registers.js';
import { SFR } from '../../chip/sfr.js';
import type { UnitContext } from '../../chip/unit.js';
import { type Clock, NEVER } from '../../simulation/clock.js';
import type { Gpt2 } from '../gpt/gpt2.js';
import { Edges, lastTick, RANGE } from '../timer-parts.js';

/** A timer's byte of T01CON or T78CON. */
const enum Control {
  I = 0x07,
  M = 0x08,
  R = 0x40,
}

const FASTEST_STEP = 8;

const atReset = () => ({
  /** The count before the tick at the clock `next`. More ticks follow every `step` clocks. */
  value: 0,
  next: NEVER,
  step: 1,
  /** The ticks are the overflows of T6. */
  followsT6: false,
  /** The edges of TxIN that it counts. */
  edges: Edges.NONE,
  /** A bit for each channel of the unit that compares with this timer. */
  compares: 0,
});

/** T0, T1, T7 or T8. */
export class CapcomTimer {
  readonly state: ReturnType<typeof atReset>;
  readonly address: number;
  readonly reloadAddress: number;
  readonly request: InterruptSource;
  /** Before this clock it neither overflows nor matches. */
  calmUntil = NEVER;
  /** The next clock at which it or one of its channels needs an event. */
  due = NEVER;
  /** The clock of its next overflow, and the same if that needs an event. */
  overflowAt = NEVER;
  overflowDue = NEVER;
  private readonly clock: Clock;
  private readonly registers: RegisterFile;

  constructor(
    name: 'T0' | 'T1' | 'T7' | 'T8',
    { clock, registers, interrupts, state }: UnitContext,
    private readonly gpt2: Gpt2,
  ) {
    this.clock = clock;
    this.registers = registers;
    this.state = state.plain(`capcom.${name}`, atReset());
    this.address = SFR[name];
    this.reloadAddress = SFR[`${name}REL`];
    this.request = interrupts.source(name);
  }

  get reload(): number {
    return this.registers.get(this.reloadAddress);
  }

  /** The count at the present clock. */
  get value(): number {
    return this.valueAfter(this.ticksDue);
  }

  /** The ticks up to now that the count does not have yet. */
  private get ticksDue(): number {
    const late = this.clock.now - this.state.next;
    return late < 0 ? 0 : Math.floor(late / this.state.step) + 1;
  }

  reset(): void {
    Object.assign(this.state, atReset());
  }

  /** Gives the ticks up to now, which the caller must count. */
  takeTicks(): number {
    const { state, ticksDue } = this;
    if (ticksDue > 0) state.next += ticksDue * state.step;
    return ticksDue;
  }

  /** Counts up to now. That must lie before `calmUntil`. */
  advance(): void {
    this.state.value += this.takeTicks();
  }

  /** Takes the usual event of a timer that no channel compares with, an overflow at this very clock, and tells if it has. */
  overflowsAlone(now: number): boolean {
    const { state, request } = this;
    if (now !== state.next + (RANGE - 1 - state.value) * state.step) return false;
    state.value = this.reload;
    state.next = now + state.step;
    request.raise();
    this.calmUntil = this.overflowAt = now + (RANGE - state.value) * state.step;
    this.due = this.overflowDue = request.awaited ? this.overflowAt : NEVER;
    return true;
  }

  configure(control: number): void {
    const { state } = this;
    const source = control & (Control.R | Control.M);
    const counts = source === (Control.R | Control.M);
    state.edges = counts ? control & Edges.BOTH : Edges.NONE;
    state.followsT6 = counts && state.edges === Edges.NONE;
    state.step = FASTEST_STEP << (control & Control.I);
    state.next = source === Control.R ? lastTick(this.clock.now, state.step) + state.step : NEVER;
    this.followT6();
  }

  /** GPT2 must be up to date. */
  followT6(): void {
    const { state, gpt2 } = this;
    if (!state.followsT6) return;
    state.next = gpt2.nextOverflow;
    state.step = gpt2.overflowPeriod;
  }

  /** When it will have counted so many more ticks. */
  clockOf(ticks: number): number {
    const { next, step } = this.state;
    return next === NEVER || ticks === NEVER ? NEVER : next + (ticks - 1) * step;
  }

  valueAfter(ticks: number): number {
    const value = this.state.value + ticks;
    if (value < RANGE) return value;
    const { reload } = this;
    const beyond = value - RANGE;
    const lap = RANGE - reload;
    return reload + (beyond < lap ? beyond : beyond - Math.floor(beyond / lap) * lap);
  }

  /** Ticks until the count next becomes `target`, or `NEVER`. `nextLap` passes over the lap that is under way. */
  ticksTo(target: number, nextLap: boolean): number {
    const { value } = this.state;
    if (target > value && !nextLap) return target - value;
    const { reload } = this;
    return target < reload ? NEVER : RANGE - value + target - reload;
  }

  /** How often the count becomes `target` in the next `ticks`. */
  matchesIn(ticks: number, target: number): number {
    const { value } = this.state;
    const thisLap = target > value && target - value <= ticks ? 1 : 0;
    const later = this.ticksTo(target, true);
    return later > ticks ? thisLap : thisLap + Math.floor((ticks - later) / (RANGE - this.reload)) + 1;
  }
}
