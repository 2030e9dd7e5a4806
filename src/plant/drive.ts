import { underKey } from '../base/key-path.js';
import type { Chip } from '../chip/chip.js';
import type { Clock, ClockEvent } from '../simulation/clock.js';
import type { Ripple } from '../simulation/gauge.js';
import type { AnalogSignal } from '../simulation/signals.js';
import { Bridge, type Marks, type SavedBridge } from './bridge.js';
import { Link } from './dc-link.js';
import type { Gate } from './gates.js';
import { TURN } from './phasor.js';
import type { PlantDescription } from './plant-description.js';
import { frictionOf, resistanceOf, windingsOf } from './ratings.js';
import { Shaft } from './shaft.js';
import { Solver } from './solver.js';
import { StepLimits } from './step-limits.js';
import { Thermal } from './thermal.js';
import { Course, type Track } from './track.js';
import { type Windings, X } from './variables.js';

/** A snapshot of version 1 has `marks` in place of `bridge`. */
type Saved = { since: number; bridge?: SavedBridge; marks?: Marks[] };

const UNKNOWN = -1;

/** Takes a bridge, a motor and its shaft through time. */
export class Drive {
  readonly bridge: Bridge;
  readonly shaft: Shaft;
  readonly windings: Windings;
  readonly link: Link | undefined;
  readonly solver: Solver;
  readonly tracks: Track[] = [];
  /** The signals that have listeners. */
  observed: readonly AnalogSignal[] = [];
  /** Called after each regular step. */
  onTick: (() => void) | undefined = undefined;
  /** The state at the clock `since`, and at `previewed` if that is not -1. Only the first is in snapshots. */
  private x = new Float64Array(X.COUNT);
  private next = new Float64Array(X.COUNT);
  private since = Number.NaN;
  private previewed = Number.NaN;
  /** For so many clocks from `since`, the circuit's slope holds unless a gate moves. */
  private straightClocks = UNKNOWN;
  private readonly course = new Course();
  private readonly clock: Clock;
  private readonly timer: ClockEvent;
  private readonly limits: StepLimits;
  private readonly clockSeconds: number;

  constructor(
    private readonly chip: Chip,
    readonly name: string,
    readonly key: string,
    description: PlantDescription,
  ) {
    const { clock, signals } = chip;
    const { motor, load = {} } = description;
    const { link, supply } = description.bridge;
    const averaged = description.fidelity !== 'switching';
    this.clock = clock;
    this.clockSeconds = 1 / clock.hz;
    const bridge = underKey(['bridge'], () => new Bridge(chip, name, key, description.bridge));
    const windings = windingsOf(description);
    const inductance = windings.inductance - Math.abs(windings.saliency);
    this.bridge = bridge;
    this.windings = windings;
    this.link = link && underKey(['bridge', 'link'], () => new Link(signals, link, bridge.state, inductance));
    this.shaft = new Shaft(chip, key, { ...description.shaft, friction: frictionOf(description) }, load);
    const resistance = resistanceOf(motor);
    const thermal = underKey(['thermal'], () => new Thermal(resistance, description.thermal));
    this.solver = new Solver(
      { bridge, windings, shaft: this.shaft, thermal, link: this.link },
      averaged,
      this.clockSeconds,
    );
    this.limits = new StepLimits(description, windings, this.shaft, bridge.cadence.nominal, clock.hz);

    const { x } = this;
    const turns = (description.shaft.angle ?? 0) / TURN;
    x[X.TURNS] = Math.floor(turns);
    x[X.ANGLE] = turns - x[X.TURNS];
    x[X.LOAD_SPEED] = load.speed ?? description.shaft.speed ?? 0;
    x[X.SPEED] = (this.shaft.elastic ? description.shaft.speed : undefined) ?? x[X.LOAD_SPEED];
    x[X.TEMPERATURE] = thermal.ambient;
    x[X.LINK] = link ? supply : 0;
    x[X.BRAKING] = this.link?.brakePin?.read() ?? 0;
    windings.start(x);
    this.since = 0;
    this.forgetPreview();
    this.keepState();
    this.timer = clock.event(key, this.tick);
    this.planTick();
    this.link?.brakePin?.listen((level) => this.set(X.BRAKING, level));
    if (!averaged) for (const { signal } of bridge.gates.all) signal?.listen(() => this.step());
  }

  /** The state at the present clock. Asking changes nothing: the next step still starts from where the last ended. */
  present(): Float64Array {
    const { now } = this.clock;
    if (now === this.previewed) return this.next;
    if (now === this.since || this.chip.fault.message !== undefined) return this.x;
    this.look();
    this.solver.advance(this.x, this.next);
    this.previewed = now;
    return this.next;
  }

  /** The same with the currents in the rotor's frame, or else with what the bridge's terminals have. */
  probed(terminals: boolean): Float64Array {
    const x = this.present();
    if (terminals) this.look();
    this.solver.probe(x, terminals);
    return x;
  }

  /**
   * Leaves the present current in the solver. Firmware mostly samples just after a cycle has begun, where the current
   * is still a straight line, and that spares it a second step.
   */
  readonly findCurrent = (): void => {
    const { solver, x } = this;
    const { circuit } = solver;
    const clocks = this.clock.now - this.since;
    if (this.straightClocks === UNKNOWN && clocks > 0) {
      this.bridge.span.from = this.since;
      this.straightClocks = solver.findSlope(x);
    }
    if (clocks <= this.straightClocks && this.stoodStill()) {
      solver.alpha = x[X.ALPHA] + circuit.alphaSlope * clocks * this.clockSeconds;
      solver.beta = x[X.BETA] + circuit.betaSlope * clocks * this.clockSeconds;
      return;
    }
    const present = this.present();
    solver.alpha = present[X.ALPHA];
    solver.beta = present[X.BETA];
  };

  rippleOf(slot: X): Ripple {
    const { solver, clock } = this;
    const endedCycle = solver.averaged ? () => this.bridge.state.window === 0 : undefined;
    return solver.meters.rippleOf(slot, endedCycle, () => {
      if (solver.meters.shownAt === clock.now) return;
      this.look();
      solver.show(this.x, false);
      solver.meters.shownAt = clock.now;
    });
  }

  /** Takes a step up to the present clock. It comes before every change of an input but the gates. */
  step(): void {
    if (this.advance()) this.settle();
  }

  /** Changes a variable from outside. */
  set(slot: X, value: number): void {
    this.step();
    this.x[slot] = value;
    if (slot === X.LOAD_SPEED) this.stall(this.shaft.state.stalled);
  }

  stall(stalled: boolean): void {
    this.step();
    const { x, shaft } = this;
    shaft.state.stalled = stalled;
    if (!stalled && (!shaft.held || shaft.elastic)) return;
    x[X.SPEED] = stalled ? 0 : x[X.LOAD_SPEED];
    x[X.ACCELERATION] = 0;
    this.setCourse();
  }

  /** Settles how the shaft turns until the next regular step. */
  readonly setCourse = (): void => {
    const { tracks, course, clockSeconds } = this;
    for (let i = 0; i < tracks.length; i++) tracks[i].pass();
    const { x } = this;
    const until = this.timer.due;
    const wraps = Math.floor(x[X.ANGLE]);
    const rate = x[X.SPEED] + 0.5 * x[X.ACCELERATION] * (until - this.clock.now) * clockSeconds;
    x[X.ANGLE] -= wraps;
    x[X.TURNS] += wraps;
    this.shaft.state.rate = rate;
    course.turns = x[X.ANGLE];
    course.wraps = wraps;
    course.turnsPerClock = rate * clockSeconds * (1 / TURN);
    course.until = until;
    for (let i = 0; i < tracks.length; i++) tracks[i].follow(course);
  };

  private stoodStill(): boolean {
    const { gates } = this.bridge;
    return gates.collect() === true || gates.all.every(this.isStill);
  }

  private readonly isStill = (gate: Gate) => gate.edge(0) >= this.clock.now;

  /** @inline */
  private look(): void {
    const { span, gates } = this.bridge;
    gates.collect();
    span.from = this.since;
    span.to = this.clock.now;
  }

  /** Tells whether time has passed, and the state is still good. @inline */
  private advance(): boolean {
    const { chip, solver, bridge, x, next } = this;
    this.look();
    if (this.clock.now === this.since || chip.fault.message !== undefined) return false;
    solver.advance(x, next);
    const good = Math.abs(next[X.SPEED]) <= this.limits.speed && Number.isFinite(next[X.TEMPERATURE] + next[X.ENERGY]);
    if (good && solver.meters.wanted === true) solver.show(x, true);
    this.forgetPreview();
    const shorted = bridge.endStep();
    if (shorted !== undefined) {
      const cause = `shoot-through: both switches of leg ${'ABC'[bridge.legs.indexOf(shorted)]} are on`;
      chip.fault.raise(this.name, cause, shorted.shortedAt);
    } else if (!good) {
      chip.fault.raise(this.name, this.limits.describeRunaway(next));
    } else {
      this.next = x;
      this.x = next;
    }
    this.since = this.clock.now;
    return chip.fault.message === undefined;
  }

  private settle(): void {
    this.setCourse();
    const { observed } = this;
    for (let i = 0; i < observed.length; i++) observed[i].publish();
  }

  private readonly tick = (): void => {
    this.advance();
    this.bridge.followCycle();
    this.planTick();
    if (this.chip.fault.message !== undefined) return;
    this.settle();
    this.onTick?.();
  };

  /** Divides what is left of the PWM's cycle into equal steps. @inline */
  private planTick(): void {
    const left = this.bridge.cadence.state.cycleEnd - this.clock.now;
    const longest = this.limits.longestAt(this.x);
    this.timer.after(left <= longest ? left : Math.ceil(left / Math.ceil(left / longest)));
  }

  private forgetPreview(): void {
    this.previewed = this.solver.meters.shownAt = -1;
    this.straightClocks = UNKNOWN;
  }

  private keepState(): void {
    const { chip, key, bridge } = this;
    chip.state.custom<Saved>(key, {
      save: () => ({ since: this.since, bridge: bridge.save() }),
      load: (saved) => {
        this.since = saved.since;
        for (const track of this.tracks) track.forget();
        if (saved.bridge) bridge.load(saved.bridge);
        else bridge.loadMarks(saved.since, saved.marks ?? []);
      },
    });
    chip.state.custom<number[]>(`${key}.variables`, {
      save: () => [...this.x.subarray(0, X.SAVED)],
      load: (values) => {
        this.x.fill(0).set(values);
        if (values.length < X.SAVED) this.windings.start(this.x);
        this.forgetPreview();
      },
    });
  }
}
