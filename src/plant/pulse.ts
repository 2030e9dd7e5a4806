import { type Leg, type Span, Switches } from './legs.js';
import { NO_CURRENT, X } from './variables.js';

export const enum Diodes {
  /** They never conduct alone. */
  IDLE,
  DEAD_TIME,
  /** The sign of the current must hold throughout. */
  FREEWHEELING,
}

/** A leg's voltage in a step, both taken as 1: at one rail, but from `start` to `end` at the other. */
export class Pulse {
  /** 1 for a pulse up, and -1 for one down. */
  sign = Number.NaN;
  start = Number.NaN;
  end = Number.NaN;
  diodes = Diodes.IDLE;
  /** The current was taken to flow into the motor. */
  outwards = false;
  /** With dead time, the gate's edges. The second is 1 if there is none. */
  firstEdge = Number.NaN;
  secondEdge = Number.NaN;
  /** Its share of each part of a `Voltage`. */
  mean = Number.NaN;
  ripple = Number.NaN;
  moment = Number.NaN;
  curve = Number.NaN;
  variance = Number.NaN;
  covariance = Number.NaN;

  /** Without a leg it stays at ground. `cos` and `sin` are its direction in the stator's frame. */
  constructor(
    readonly leg: Leg | undefined,
    readonly cos: number,
    readonly sin: number,
  ) {
    this.sign = this.start = this.end = 1;
    this.measure();
  }

  /**
   * Looks at the leg in a span, with the current that a state has. Tells whether one pulse is all that it did.
   * @inline
   */
  readLeg(span: Span, x: Float64Array): boolean {
    const { leg } = this;
    if (leg === undefined) return true;
    const current = this.cos * x[X.ALPHA] + this.sin * x[X.BETA];
    this.outwards = current > 0;
    if (!this.readDriver(leg, span)) {
      // A phase that floats may start to conduct at any edge of another.
      if (Math.abs(current) < NO_CURRENT && leg.enable.first === 0) return false;
      if (!this.readSwitches(leg, span)) return false;
      if (this.diodes === Diodes.FREEWHEELING && Math.abs(current) < NO_CURRENT) return false;
    }
    this.measure();
    return true;
  }

  /** @inline */
  measure(): void {
    const { sign, start, end } = this;
    const width = end - start;
    const area = sign * width;
    const lead = 0.5 - 0.5 * (start + end);
    const swing = width - width * width;
    const first = start - start * start;
    const last = end - end * end;
    this.mean = 0.5 - 0.5 * sign + area;
    this.ripple = area * lead;
    this.moment = area * ((1 - width * width) * (1 / 24) - 0.5 * lead * lead);
    this.curve = sign * (first * first - last * last) * (1 / 24);
    this.variance = swing * swing * (1 / 12);
  }

  /**
   * Finds the covariance with another pulse's ripple, which is a sum over the distances between their edges.
   * @inline
   */
  relateTo({ sign, start, end }: Pulse): void {
    const outer = Math.abs(this.start - end);
    const inner = Math.abs(this.end - start);
    const starts = Math.abs(this.start - start);
    const ends = Math.abs(this.end - end);
    const a = outer - outer * outer;
    const b = inner - inner * inner;
    const c = starts - starts * starts;
    const d = ends - ends * ends;
    this.covariance = this.sign * sign * (a * a + b * b - c * c - d * d) * (1 / 24);
  }

  /** The usual leg: a driver that is enabled, and whose dead times lie apart and within the step. @inline */
  private readDriver(leg: Leg, { from: since, to: now, perClock }: Span): boolean {
    const { high, enable, deadClocks } = leg;
    if (leg.complementary === false || enable.count > 0 || enable.level === enable.inactive || leg.deadUntil > since)
      return false;
    const { times, count } = high;
    const edges = count > 0 && times[count - 1] === now ? count - 1 : count;
    if (edges > 2) return false;
    const base = high.first;
    const first = edges > 0 ? times[0] : now;
    const second = edges > 1 ? times[1] : now;
    const firstDead = edges > 0 ? deadClocks : 0;
    const secondDead = edges > 1 ? deadClocks : 0;
    if (second - first < firstDead || now - second < secondDead) return false;
    const firstEdge = (first - since) * perClock;
    const secondEdge = edges > 1 ? (second - since) * perClock : 1;
    // A current that flows out holds the leg low until the upper switch is on.
    const late = this.outwards === (base === 0);
    this.sign = 1 - 2 * base;
    this.firstEdge = firstEdge;
    this.secondEdge = secondEdge;
    this.start = late ? firstEdge + firstDead * perClock : firstEdge;
    this.end = late ? secondEdge : secondEdge + secondDead * perClock;
    this.diodes = firstDead > 0 ? Diodes.DEAD_TIME : Diodes.IDLE;
    leg.onClocks = base === 0 ? second - first - firstDead : first - since + now - second - secondDead;
    leg.shortedAt = Infinity;
    return true;
  }

  private readSwitches(leg: Leg, { from: since, perClock }: Span): boolean {
    leg.list();
    const { times, switches } = leg;
    let edges = 0;
    let base = 0;
    this.start = this.end = 1;
    this.diodes = Diodes.IDLE;
    for (let i = 0; i < leg.count; i++) {
      const off = switches[i] === Switches.OFF;
      if (off) this.diodes = Diodes.FREEWHEELING;
      const level = (off ? !this.outwards : switches[i] === Switches.HIGH) ? 1 : 0;
      if (i === 0) base = level;
      if (level === (base ^ (edges & 1))) continue;
      if (++edges > 2) return false;
      if (edges === 1) this.start = (times[i] - since) * perClock;
      else this.end = (times[i] - since) * perClock;
    }
    this.sign = 1 - 2 * base;
    return true;
  }
}
