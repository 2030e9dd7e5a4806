import type { Chip } from '../chip/chip.js';
import type { Clock } from '../simulation/clock.js';
import { EdgeTrace } from '../simulation/edge-trace.js';
import type { Signal } from '../simulation/signals.js';

/** So many pulses in a row, each within this share of the first one's period, make a PWM. */
const STEADY_PULSES = 8;
const JITTER = 0.03;

type Rhythm = { first: number; last: number; pulses: number; period: number };
export type SavedGate = { level: number; edges: number[]; rhythm: Rhythm };

const silence = (): Rhythm => ({ first: 0, last: 0, pulses: 0, period: 0 });

/** An input of the bridge, with its edges since the last step. */
export class Gate extends EdgeTrace {
  /** The pin's level that turns it off. */
  readonly inactive: number;
  /** The rises that have come at an even pace so far, and the last period that enough of them showed. */
  readonly rhythm = silence();

  constructor(
    readonly signal: Signal | undefined,
    level: number,
    activeLow = false,
  ) {
    super(level);
    this.inactive = activeLow ? 1 : 0;
  }

  /** 1 if it was active before the first edge in the trace. */
  get first(): number {
    return this.level ^ (this.count & 1) ^ this.inactive;
  }

  /** Infinity past the last edge. */
  edge(index: number): number {
    return index < this.count ? this.times[index] : Infinity;
  }

  /** Finds the period of a pin whose source does not tell it, from the edges that a step is about to forget. */
  listenForRhythm(now: number): void {
    const { rhythm } = this;
    for (let i = this.first; this.edge(i) < now; i += 2) {
      const rise = this.edge(i);
      const pace = (rhythm.last - rhythm.first) / rhythm.pulses;
      if (!(Math.abs(rise - rhythm.last - pace) <= JITTER * pace)) {
        rhythm.first = rhythm.last;
        rhythm.pulses = 0;
      }
      rhythm.last = rise;
      if (++rhythm.pulses < STEADY_PULSES) continue;
      rhythm.period = Math.round((rise - rhythm.first) / rhythm.pulses);
      rhythm.first = rise;
      rhythm.pulses = 0;
    }
  }

  /** The pin is up to date, as it is for a snapshot. */
  save(now: number): SavedGate {
    this.note(this.signal?.level ?? this.level, now);
    return { level: this.level, edges: [...this.times.subarray(0, this.count)], rhythm: { ...this.rhythm } };
  }

  load({ level, edges, rhythm }: SavedGate, now: number): void {
    this.count = 0;
    this.level = level ^ (edges.length & 1);
    for (const time of edges) this.note(this.level ^ 1, time);
    this.until = now;
    if (this.signal?.trace === this) this.quietUntil = 0;
    Object.assign(this.rhythm, rhythm);
  }

  /** Since power-on, in a snapshot that is being loaded. */
  activeClocks(now: number): number {
    const { high = 0, level = 0, since = 0 } = this.signal ?? {};
    const clocks = high + level * (now - since);
    return this.inactive ? now - clocks : clocks;
  }

  /** A state in which it was active between two clocks, if they are given, and now has the level of its pin. */
  pulse(...[from, to, now]: number[]): SavedGate {
    const level = this.signal?.level ?? 0;
    const edges = from === undefined ? [] : level === this.inactive ? [from, to] : [from, to, now];
    return { level, edges, rhythm: silence() };
  }
}

/** The gates of one bridge: one for each pin, however many legs use it. */
export class Gates {
  readonly all: Gate[] = [];
  private readonly clock: Clock;

  constructor({ clock }: Chip) {
    this.clock = clock;
  }

  find(signal: Signal): Gate | undefined {
    return this.all.find((gate) => gate.signal === signal);
  }

  on(signal: Signal, activeLow: boolean): Gate {
    const known = this.find(signal);
    if (known) return known;
    const gate = new Gate(signal, signal.read(), activeLow);
    this.all.push(gate);
    if (signal.edgeSource !== undefined && signal.trace === undefined && signal.feed === undefined) {
      signal.trace = signal.edgeSource.trace = gate;
    } else {
      gate.quietUntil = Infinity;
      signal.listen((level) => gate.note(level, this.clock.now));
    }
    return gate;
  }

  /** Brings the traces up to the present clock. Tells whether they are all empty. */
  readonly collect = (): boolean => {
    const { all } = this;
    const { now } = this.clock;
    let edges = 0;
    for (let i = 0; i < all.length; i++) {
      const gate = all[i];
      if (now >= gate.quietUntil) gate.signal?.edgeSource?.traceEdges();
      edges |= gate.count;
    }
    return edges === 0;
  };

  /** Ends a step. Tells whether any pin moved in it. */
  readonly forget = (): boolean => {
    const { all } = this;
    const { now } = this.clock;
    let moved = false;
    for (let i = 0; i < all.length; i++) {
      const gate = all[i];
      const { count } = gate;
      if (count === 0) continue;
      if (gate.period === 0) gate.listenForRhythm(now);
      gate.dropBefore(now);
      if (gate.count < count) moved = true;
    }
    return moved;
  };
}
