import { Averager } from './averager.js';
import type { Bridge } from './bridge.js';
import { Circuit } from './circuit.js';
import type { Link } from './dc-link.js';
import { type Leg, Switches } from './legs.js';
import { Meters } from './meters.js';
import { Resolver } from './resolver.js';
import type { Shaft } from './shaft.js';
import type { Thermal } from './thermal.js';
import { type Windings, X } from './variables.js';

/** A step is averaged only up to so many time constants of the windings, and so many electrical radians. */
const AVERAGED_CONSTANTS = 0.3;
const AVERAGED_ARC = 0.2;
/** Up to so many of either after a step, a current that sees no edge is a straight line. */
const STRAIGHT = 0.02;
const LONGEST = 0x3fffffff;

export interface SolverParts {
  readonly bridge: Bridge;
  readonly windings: Windings;
  readonly shaft: Shaft;
  readonly thermal: Thermal;
  readonly link: Link | undefined;
}

/** Takes a state over the bridge's span: at once where that is right, and otherwise from edge to edge. */
export class Solver {
  readonly circuit: Circuit;
  readonly meters: Meters;
  /** The current that a sensor has asked for. */
  alpha = Number.NaN;
  beta = Number.NaN;
  private readonly bridge: Bridge;
  private readonly shaft: Shaft;
  private readonly thermal: Thermal;
  private readonly averager: Averager | undefined;
  private readonly resolver: Resolver;
  private readonly volts = new Float64Array(3);

  constructor(
    { bridge, windings, shaft, thermal, link }: SolverParts,
    readonly averaged: boolean,
    private readonly clockSeconds: number,
  ) {
    this.bridge = bridge;
    this.shaft = shaft;
    this.thermal = thermal;
    this.circuit = new Circuit(windings);
    // A link's voltage has a ripple of its own.
    this.averager = averaged && link === undefined ? new Averager(bridge, this.circuit) : undefined;
    this.resolver = new Resolver(bridge, this.circuit, shaft, link, clockSeconds);
    this.meters = new Meters(this.circuit, this.resolver, link);
  }

  /** @inline */
  advance(from: Float64Array, to: Float64Array): void {
    const { circuit, shaft } = this;
    const { interval } = circuit;
    this.begin(from);
    shaft.turn(from, to, interval);
    if (!this.average(from, to)) {
      this.resolver.advance(from, to);
      this.begin(from);
      shaft.turn(from, to, interval);
    }
    shaft.accelerate(from, to, interval);
    this.thermal.warm(from, to, interval);
    to[X.ENERGY] = from[X.ENERGY] + interval.power * interval.seconds;
  }

  /** Leaves the slope at the start of a step in the circuit. Gives the clocks for which it holds if no gate moves. */
  readonly findSlope = (from: Float64Array): number => {
    const { circuit, volts, bridge } = this;
    if (this.averager === undefined || bridge.state.open !== 0) return 0;
    if (!this.readRail(bridge.a, 0)) return 0;
    if (!this.readRail(bridge.b, 1)) return 0;
    if (!this.readRail(bridge.c, 2)) return 0;
    this.thermal.resist(from, circuit.interval);
    circuit.findSlope(from, volts);
    const { windings, interval } = circuit;
    const fading = (interval.resistance + windings.rotorResistance) * circuit.perLeastInductance;
    const rate = Math.max(fading, windings.polePairs * Math.abs(this.shaft.state.rate));
    return Math.min(LONGEST, STRAIGHT / (rate * this.clockSeconds)) | 0;
  };

  /** Shows the span to those who measure. */
  show(from: Float64Array, finished: boolean): void {
    this.begin(from);
    this.meters.show(from, finished);
  }

  /** Fills in what follows from the state at the end of the span. */
  probe(x: Float64Array, terminals: boolean): void {
    if (terminals) {
      this.begin(x);
      this.resolver.probe(x);
    }
    this.meters.fill(x, !terminals);
  }

  /** Notes the voltage of a leg at the start of the span. Tells whether a switch sets it. @inline */
  private readRail(leg: Leg | undefined, index: number): boolean {
    if (leg === undefined) return true;
    const { state, span } = this.bridge;
    const switches = leg.atStart();
    this.volts[index] = switches === Switches.HIGH ? state.supply : 0;
    return switches !== Switches.OFF && !(leg.deadUntil > span.from);
  }

  /** @inline */
  private begin(from: Float64Array): void {
    const { interval } = this.circuit;
    const { span } = this.bridge;
    interval.offset = 0;
    interval.seconds = (span.to - span.from) * this.clockSeconds;
    this.thermal.resist(from, interval);
  }

  /** Takes the step at once, if it is short enough for that, and tells whether it has. @inline */
  private average(from: Float64Array, to: Float64Array): boolean {
    const { averager } = this;
    const { interval, windings, leastInductance } = this.circuit;
    const { seconds, resistance } = interval;
    if (averager === undefined || this.bridge.state.open !== 0) return false;
    if (seconds * (resistance + windings.rotorResistance) > AVERAGED_CONSTANTS * leastInductance) return false;
    if (seconds * windings.polePairs * Math.abs(this.shaft.state.rate) > AVERAGED_ARC) return false;
    return averager.advance(from, to);
  }
}
