import type { Bridge } from './bridge.js';
import type { Circuit } from './circuit.js';
import { Diodes, Pulse } from './pulse.js';
import { X } from './variables.js';

/** A current keeps its sign if its mean is further from zero than the root of this, in deviations. */
const SURE = 9;
/** A dead time that moves the current by less than the root of this share needs only an estimate at a zero crossing. */
const SLIGHT = 1e-4;

/**
 * Takes a whole step at once, from the moments of the legs' pulses. That is right if each leg has one pulse at most,
 * and if it is sure which diodes conduct. Otherwise it declines.
 */
export class Averager {
  private readonly pulses: readonly Pulse[];
  private readonly a: Pulse;
  private readonly b: Pulse;
  private readonly c: Pulse;
  /** The amperes by which a dead time moves a current, for each volt. */
  private readonly kickPerVolt: number;
  /** What `findCurrent` is asked and gives. Fractions that are passed to a function may be allocated. */
  private time = Number.NaN;
  private amperes = Number.NaN;

  constructor(
    private readonly bridge: Bridge,
    private readonly circuit: Circuit,
  ) {
    this.pulses = [0, 1, 2].map((i) => new Pulse(bridge.legs[i], circuit.cos[i], circuit.sin[i]));
    [this.a, this.b, this.c] = this.pulses;
    this.kickPerVolt = bridge.deadSeconds * circuit.perPhases * circuit.perLeastInductance;
  }

  /** The interval's inputs and the angle in `to` are set already. Tells whether it has taken the step. @inline */
  advance(from: Float64Array, to: Float64Array): boolean {
    if (this.readLegs(from) === false) return false;
    this.solve(from, to);
    if (this.checkDiodes(from, to) === false) return false;
    this.circuit.finish(from, to);
    return true;
  }

  private readonly readLegs = (from: Float64Array): boolean => {
    const { a, b, c } = this;
    const { span } = this.bridge;
    span.perClock = 1 / (span.to - span.from);
    if (!a.readLeg(span, from)) return false;
    if (!b.readLeg(span, from)) return false;
    return c.readLeg(span, from);
  };

  /** Corrects the solution where a diode may not have conducted as it was taken to. Tells whether that is sure enough. */
  private readonly checkDiodes = (from: Float64Array, to: Float64Array): boolean => {
    if (!this.checkLeg(this.a, from, to)) return false;
    if (!this.checkLeg(this.b, from, to)) return false;
    return this.checkLeg(this.c, from, to);
  };

  /** @inline */
  private checkLeg(pulse: Pulse, from: Float64Array, to: Float64Array): boolean {
    const { alphaVariance, covariance, betaVariance, interval } = this.circuit;
    const { cos, sin } = pulse;
    const kick = this.bridge.state.supply * this.kickPerVolt;
    const mean = cos * interval.alpha + sin * interval.beta;
    const variance = cos * (cos * alphaVariance + 2 * sin * covariance) + sin * sin * betaVariance;
    if (mean * mean > SURE * variance + 4 * kick * kick && mean > 0 === pulse.outwards) return true;
    if (pulse.diodes === Diodes.IDLE) return true;
    return pulse.diodes === Diodes.DEAD_TIME && this.placeDeadTimes(pulse, from, to);
  }

  private readonly solve = (from: Float64Array, to: Float64Array): void => {
    const { circuit, a, b, c } = this;
    const { voltage, pull, across } = circuit;
    const rest = 1 - pull;
    const volts = this.bridge.state.supply * circuit.perPhases;
    const flux = volts * circuit.interval.seconds;
    const fluxAcross = flux * across;
    voltage.alpha = volts * (a.mean - pull * b.mean - rest * c.mean);
    voltage.beta = volts * across * (b.mean - c.mean);
    voltage.rippleAlpha = flux * (a.ripple - pull * b.ripple - rest * c.ripple);
    voltage.rippleBeta = fluxAcross * (b.ripple - c.ripple);
    voltage.momentAlpha = flux * (a.moment - pull * b.moment - rest * c.moment);
    voltage.momentBeta = fluxAcross * (b.moment - c.moment);
    voltage.curveAlpha = flux * (a.curve - pull * b.curve - rest * c.curve);
    voltage.curveBeta = fluxAcross * (b.curve - c.curve);
    a.relateTo(b);
    b.relateTo(c);
    c.relateTo(a);
    const ab = a.covariance;
    const bc = b.covariance;
    const ac = c.covariance;
    const withB = ab - pull * b.variance - rest * bc;
    const withC = ac - pull * bc - rest * c.variance;
    voltage.alphaVariance = flux * flux * (a.variance - pull * (ab + withB) - rest * (ac + withC));
    voltage.covariance = flux * fluxAcross * (withB - withC);
    voltage.betaVariance = fluxAcross * fluxAcross * (b.variance - 2 * bc + c.variance);
    circuit.solve(from, to);
    circuit.average(from);
  };

  /**
   * A leg's current comes near zero, so each of its dead times takes the sign that the current has at that edge. Tells
   * whether that is sure enough.
   */
  private readonly placeDeadTimes = (pulse: Pulse, from: Float64Array, to: Float64Array): boolean => {
    const { circuit, bridge } = this;
    const { interval } = circuit;
    const dead = (pulse.leg?.deadClocks ?? 0) * bridge.span.perClock;
    const kick = bridge.state.supply * this.kickPerVolt;
    const slight = kick * kick < SLIGHT * (interval.alpha * interval.alpha + interval.beta * interval.beta);
    const blur = 4 * (circuit.weight - 0.5) * Math.sqrt(circuit.alphaVariance + circuit.betaVariance);
    const margin = slight ? 0.5 * kick : 2 * kick + blur;
    const { start, end } = pulse;
    for (let second = 0; second < (pulse.secondEdge < 1 ? 2 : 1); second++) {
      this.time = second ? pulse.secondEdge : pulse.firstEdge;
      this.findCurrent(pulse, from);
      // How far the current is on the side that delays this edge.
      const delaying = ((second ? -pulse.sign : pulse.sign) * this.amperes) / margin;
      if (!slight && !(Math.abs(delaying) > 1)) return false;
      const edge = this.time + (delaying >= 1 ? dead : delaying > -1 ? 0.5 * (1 + delaying) * dead : 0);
      if (second) pulse.end = edge;
      else pulse.start = edge;
    }
    if (pulse.start === start && pulse.end === end) return true;
    pulse.measure();
    this.solve(from, to);
    return true;
  };

  private findCurrent({ cos, sin }: Pulse, from: Float64Array): void {
    const { circuit, time } = this;
    const { interval, voltage } = circuit;
    const perAlpha = cos * circuit.alphaPerFlux + sin * circuit.crossPerFlux;
    const perBeta = cos * circuit.crossPerFlux + sin * circuit.betaPerFlux;
    let ahead = 0;
    for (let i = 0; i < 3; i++) {
      const other = this.pulses[i];
      const { start, end, sign } = other;
      const passed = Math.max(start, Math.min(time, end)) - start;
      ahead += sign * (passed - (end - start) * time) * (perAlpha * other.cos + perBeta * other.sin);
    }
    const first = cos * from[X.ALPHA] + sin * from[X.BETA];
    const last = cos * circuit.alpha + sin * circuit.beta;
    const mean = cos * interval.alpha + sin * interval.beta;
    const bow = mean - 0.5 * (first + last) - perAlpha * voltage.rippleAlpha - perBeta * voltage.rippleBeta;
    const ripple = ahead * this.bridge.state.supply * circuit.perPhases * interval.seconds;
    this.amperes = first + time * (last - first + 6 * (1 - time) * bow) + ripple;
  }
}
