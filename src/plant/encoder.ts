import type { Chip } from '../chip/chip.js';
import type { RegisterFile } from '../chip/registers.js';
import type { CountedSource, QuadratureCounter } from '../simulation/quadrature.js';
import { type Driver, FLOAT, type Signal } from '../simulation/signals.js';
import type { Drive } from './drive.js';
import { Track } from './track.js';
import { X } from './variables.js';

export interface EncoderWires {
  readonly a: Driver;
  readonly b: Driver;
  readonly index: Driver | undefined;
  /** These cut all wires, and that of the index. */
  readonly lost: Signal;
  readonly lostIndex: Signal;
}

/**
 * A quadrature encoder. While only a timer listens to it, an edge needs no event unless it wraps the count or moves
 * the index. The others are worked out when someone looks, each with its own clock, so nobody can tell.
 */
export class Encoder extends Track implements CountedSource {
  private readonly counter: QuadratureCounter | undefined = undefined;
  /** 0 if `b` goes to TxIN, and 1 if it goes to TxEUD. */
  private readonly inputOfB: number;
  private readonly registers: RegisterFile;
  /** The edges that the timer has counted but the pins have not shown, as `Driver.toggledOften` takes them. */
  private lagging = false;
  private flipsOfA = 0;
  private flipsOfB = 0;
  private clocksOfA = Number.NaN;
  private clocksOfB = Number.NaN;

  constructor(
    chip: Chip,
    drive: Drive,
    lines: number,
    private readonly wires: EncoderWires,
  ) {
    super(chip, `${drive.key}.encoder`, 4 * lines, 0, drive.present()[X.ANGLE]);
    const { a, b } = wires;
    this.registers = chip.registers;
    this.forget();
    this.inputOfB = b.signal.counter === undefined ? 1 : 0;
    const [{ signal: input }, { signal: direction }] = this.inputOfB ? [a, b] : [b, a];
    if (input.counter?.direction !== direction || input.source !== undefined) return;
    this.counter = input.counter;
    this.edge.saved = false;
    for (const driver of [a, b]) {
      driver.signal.source = this;
      driver.signal.sourceDriver = driver;
    }
    this.counter.attach(this);
  }

  /** A loop that polls can be skipped up to the next edge. A lone read must not cost a return to the run loop. */
  steady(): boolean {
    const { clock } = this;
    if (!this.registers.probing) return true;
    this.sync();
    clock.deadline = Math.min(clock.deadline, this.edgeAfter(0), this.state.until);
    return true;
  }

  rewire(): void {
    this.sync();
    this.put(this.wires.lost.level === 1);
    this.plan();
  }

  override forget(): void {
    super.forget();
    this.lagging = false;
    this.flipsOfA = this.flipsOfB = this.clocksOfA = this.clocksOfB = 0;
  }

  protected override settlePins(): void {
    if (!this.lagging) return;
    this.wires.a.toggledOften(this.flipsOfA, this.clocksOfA);
    this.wires.b.toggledOften(this.flipsOfB, this.clocksOfB);
    this.forget();
  }

  protected show(): void {
    this.put(this.wires.a.drive === FLOAT);
  }

  protected override quietEdges(): number {
    const { a, b, index } = this.wires;
    if (this.counter === undefined || !a.exclusive || !b.exclusive) return 0;
    const room = this.counter.room();
    if (index === undefined) return room;
    const { sector } = this;
    return sector === 0 ? 0 : Math.min(room, this.state.pace > 0 ? this.sectors - 1 - sector : sector - 1);
  }

  protected override passQuietly(): void {
    const { state, clock, counter } = this;
    if (counter === undefined || this.skip(counter) === true) return;
    this.settlePins();
    const { a, b } = this.wires;
    const { quiet } = this;
    for (; this.quiet > 0; this.quiet--) {
      const due = this.edgeAfter(0);
      if (due > clock.now) break;
      const border = state.pace > 0 ? ++state.sector : state.sector--;
      (border & 1 ? a : b).toggledAt(due);
      counter.inputs.toggledAt((border & 1) ^ this.inputOfB, due);
    }
    if (this.quiet < quiet) counter.inputs.catchUp();
  }

  /** Passes at once those edges that the timer has sampled one by one. Tells whether no other is due. */
  private readonly skip = (counter: QuadratureCounter): boolean => {
    const { state, quiet } = this;
    const { since, position, pace } = state;
    const { period } = counter;
    const first = pace > 0 ? state.sector + 1 : state.sector;
    const way = pace > 0 ? 1 : -1;
    const lead = (first - position) * pace;
    const { now } = this.clock;
    if (lead > now - since || pace === 0) return true;
    if (lead < 0 || way * pace < period + 1) return false;
    const latest = Math.min(state.until, now - period);
    let due = since;
    // The alternating sums of the times on the wire of the last edge, and on the other.
    let own = first & 1 ? this.clocksOfB : this.clocksOfA;
    let other = first & 1 ? this.clocksOfA : this.clocksOfB;
    let edges = 0;
    for (; edges < quiet; edges++) {
      due = since + Math.ceil((first + way * edges - position) * pace);
      if (due > latest) break;
      const sum = due - other;
      other = own;
      own = sum;
    }
    if (edges === 0 || !counter.skip((first & 1) ^ this.inputOfB, since + Math.ceil(lead), edges)) return false;
    const endsOnA = (first + edges - 1) & 1;
    this.lagging = true;
    this.flipsOfA ^= ((edges + endsOnA) >> 1) & 1;
    this.flipsOfB ^= ((edges + 1 - endsOnA) >> 1) & 1;
    this.clocksOfA = endsOnA ? own : other;
    this.clocksOfB = endsOnA ? other : own;
    state.sector += way * edges;
    this.quiet = quiet - edges;
    return due > now;
  };

  private put(cut: boolean): void {
    const { a, b, index, lostIndex } = this.wires;
    const { sector } = this;
    a.set(cut ? FLOAT : (sector + 1) & 2 ? 1 : 0);
    b.set(cut ? FLOAT : sector & 2 ? 1 : 0);
    index?.set(cut || lostIndex.level ? FLOAT : sector === 0 ? 1 : 0);
  }
}
