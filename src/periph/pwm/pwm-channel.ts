import { widen } from '../../base/widen.js';
import type { RegisterFile } from '../../chip/registers.js';
import { SFR } from '../../chip/sfr.js';
import type { UnitContext } from '../../chip/unit.js';
import { type Clock, NEVER } from '../../simulation/clock.js';
import type { Level } from '../../simulation/signals.js';
import { lastTick, RANGE } from '../timer-parts.js';

const atReset = () => ({
  running: false,
  /** Clocks per count. */
  step: 1,
  centred: false,
  single: false,
  shadow: 0,
  /** PTx and its direction, as of the last `hold`. */
  count: 0,
  down: false,
  /** The cycle under way, as a `Wave`. It ends at `end`, and PTx takes `span` values in it. */
  rise: 0,
  width: 0,
  period: NEVER,
  end: NEVER,
  span: 1,
  /** PTx was beyond PPx, so this cycle ends by running through FFFFh, and loads nothing. */
  wraps: false,
  /** Clocks that the output spent high before `rise`. */
  high: 0,
});

/**
 * One PWM timer with its comparators. It knows the cycle under way as a wave, and changes only when a cycle ends.
 * Its methods expect that the present clock lies in that cycle, unless they end it.
 */
export class PwmChannel {
  readonly state: ReturnType<typeof atReset>;
  readonly pt: number;
  readonly pp: number;
  readonly pw: number;
  private readonly clock: Clock;
  private readonly registers: RegisterFile;

  constructor(index: number, { clock, registers, state }: UnitContext) {
    this.clock = clock;
    this.registers = registers;
    this.state = state.plain(`pwm.channel${index}`, widen(atReset(), 'rise', 'width', 'high'));
    this.pt = SFR.PT0 + 2 * index;
    this.pp = SFR.PP0 + 2 * index;
    this.pw = SFR.PW0 + 2 * index;
  }

  /** When the wave stops being a true picture of the future. */
  get changesAt(): number {
    const { state, registers } = this;
    const repeats = !state.wraps && !state.single && state.span === registers.get(this.pp) + 1;
    return repeats && state.shadow === registers.get(this.pw) ? NEVER : state.end;
  }

  get count(): number {
    const { state } = this;
    if (!state.running) return state.count;
    const { position } = this;
    return position < state.span ? position : 2 * state.span - 1 - position;
  }

  get level(): Level {
    const { rise, width } = this.state;
    const { now } = this.clock;
    return now >= rise && now - rise < width ? 1 : 0;
  }

  get highClocks(): number {
    return this.state.high + this.pulseSoFar;
  }

  get nextEdge(): number {
    const { rise, width, period } = this.state;
    const { now } = this.clock;
    if (width === 0 || width === period) return this.changesAt;
    if (now < rise) return rise;
    return now < rise + width ? rise + width : Math.min(rise + period, this.changesAt);
  }

  reset(): void {
    Object.assign(this.state, atReset());
    this.release();
  }

  /** Starts the next cycle. Tells whether that loaded the shadow register, which the manual calls LSR. */
  endCycle(): boolean {
    const { state } = this;
    const loads = !state.wraps;
    if (loads) state.shadow = this.registers.get(this.pw);
    if (loads && state.single) state.running = false;
    state.high += state.width;
    state.count = 0;
    state.down = false;
    this.shape();
    return loads;
  }

  /** Whether the cycle that is over leads to one as long, and that is under way. @inline */
  isRepeating(): boolean {
    const { wraps, single, running, span, end, period } = this.state;
    if (wraps === true || single === true || running === false) return false;
    return span === this.registers.get(this.pp) + 1 && this.clock.now < end + period;
  }

  /** What `endCycle` then does. @inline */
  repeat(): void {
    const { state } = this;
    const { span, step, end } = state;
    const shadow = this.registers.get(this.pw);
    state.shadow = shadow;
    state.high += state.width;
    state.count = 0;
    state.down = false;
    state.rise = end + shadow * step;
    state.width = shadow < span ? (span - shadow) * (state.centred === true ? 2 * step : step) : 0;
    state.end = end + state.period;
  }

  /** After an LSR, goes through any further cycles that are over. They are all alike. */
  skipCycles(): void {
    const { state } = this;
    const late = this.clock.now - state.end;
    if (late < 0) return;
    const laps = Math.floor(late / state.period) + 1;
    state.high += laps * state.width;
    state.rise += laps * state.period;
    state.end += laps * state.period;
  }

  /** Turns the wave back into a count, so that the count and the settings can be changed before `release`. */
  hold(): void {
    const { state } = this;
    state.high = this.highClocks;
    state.count = this.count;
    if (state.running) state.down = this.position >= state.span;
  }

  release(): void {
    const { state } = this;
    const { now } = this.clock;
    if (!state.centred) state.down = false;
    state.end = state.running ? lastTick(now, state.step) : now;
    this.shape();
    state.high -= this.pulseSoFar;
  }

  private get position(): number {
    const { end, period, step } = this.state;
    return Math.floor((this.clock.now - end + period) / step);
  }

  private get pulseSoFar(): number {
    const { rise, width } = this.state;
    const sinceRise = this.clock.now - rise;
    return sinceRise <= 0 ? 0 : Math.min(sinceRise, width);
  }

  /** Works out the wave that follows from PTx taking its held value at the clock `end`. */
  private shape(): void {
    const { state } = this;
    const { count, down, shadow, step, end } = state;
    if (!state.running) {
      state.rise = end;
      state.width = count >= shadow ? NEVER : 0;
      state.period = NEVER;
      state.end = NEVER;
      return;
    }
    const top = this.registers.get(this.pp);
    const span = count > top ? RANGE : top + 1;
    state.span = span;
    state.wraps = count > top && !down;
    const slopes = state.centred && !state.wraps ? 2 : 1;
    const start = end - (down ? 2 * span - 1 - count : count) * step;
    state.rise = start + shadow * step;
    state.width = Math.max(span - shadow, 0) * slopes * step;
    state.period = span * slopes * step;
    state.end = start + state.period;
  }
}
