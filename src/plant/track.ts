import { widen } from '../base/widen.js';
import type { Chip } from '../chip/chip.js';
import type { Lazy } from '../chip/unit.js';
import type { Clock, ClockEvent } from '../simulation/clock.js';

/** How the shaft turns in a step. It is an object, since fractions that are passed one by one would be allocated. */
export class Course {
  turns = Number.NaN;
  /** The whole turns that the angle has just lost. */
  wraps = 0;
  turnsPerClock = Number.NaN;
  /** The step ends at this clock, or sooner. */
  until = Number.NaN;
}

/** A disc on the shaft with equal sectors, as an encoder or a set of Halls sees it. */
export abstract class Track implements Lazy {
  protected readonly state: {
    /** It counts on past a whole turn, until the shaft's angle wraps. */
    sector: number;
    /** The course in this step: the position in sectors at the clock `since`, and the clocks for one, with a sign. */
    since: number;
    until: number;
    position: number;
    pace: number;
  };
  protected readonly clock: Clock;
  /** How many edges lie before the event. Whatever changes that calls `plan`, and so does a restore. */
  protected quiet = 0;
  protected readonly edge: ClockEvent;
  /** No edge is due before this clock. */
  private calmUntil = -Infinity;
  /** A listener of one edge must not bring on the next. */
  private showing = false;

  /** Sector 0 starts `offset` sectors past the angle 0. */
  constructor(
    { clock, state }: Chip,
    key: string,
    protected readonly sectors: number,
    private readonly offset: number,
    turns: number,
  ) {
    const position = turns * sectors - offset;
    this.state = state.plain(key, { sector: Math.floor(position), since: 0, until: 0, position, pace: 0 });
    widen(this.state, 'since', 'until', 'position', 'pace');
    this.clock = clock;
    this.edge = clock.event(key, () => {
      this.sync();
      this.plan();
    });
  }

  /** A step starts. `pass` came first. @inline */
  follow({ turns, wraps, turnsPerClock, until }: Course): void {
    const { state, sectors } = this;
    const rate = turnsPerClock * sectors;
    state.sector -= wraps * sectors;
    state.since = this.clock.now;
    state.until = until;
    state.position = turns * sectors - this.offset;
    const wasForwards = state.pace > 0;
    state.pace = Math.abs(rate) > 1e-20 ? 1 / rate : 0;
    this.calmUntil = this.edgeAfter(0);
    if (wasForwards === state.pace > 0) this.edge.at(this.edgeAfter(this.quiet));
    else this.plan();
  }

  sync(): void {
    this.pass();
    this.settlePins();
  }

  /** Goes past the edges that are due. The pins may lag, if nobody listens to them. @inline */
  pass(): void {
    if (this.clock.now >= this.calmUntil && this.showing === false) this.passDue();
  }

  /** A snapshot is being loaded. */
  forget(): void {
    this.calmUntil = 0;
  }

  plan(): void {
    this.quiet = this.quietEdges();
    this.edge.at(this.edgeAfter(this.quiet));
  }

  /** Follows a wire that was cut or mended. */
  abstract rewire(): void;

  /** Puts the sector on the pins. */
  protected abstract show(): void;

  /** How many of the next edges need no event. */
  protected quietEdges(): number {
    return 0;
  }

  /** Goes past those of them that are due. */
  protected passQuietly(): void {}

  protected settlePins(): void {}

  /** The sector within its turn. */
  protected get sector(): number {
    const { sectors } = this;
    const { sector } = this.state;
    return sector >= 0 && sector < sectors ? sector : ((sector % sectors) + sectors) % sectors;
  }

  /** The clock of the edge that follows so many others, or Infinity if this step does not get that far. */
  protected edgeAfter(edges: number): number {
    const { sector, since, until, position, pace } = this.state;
    const border = pace > 0 ? sector + 1 + edges : sector - edges;
    const ahead = Math.ceil((border - position) * pace);
    const due = ahead > 0 ? since + ahead : since;
    return pace !== 0 && due <= until ? due : Infinity;
  }

  private readonly passDue = (): void => {
    if (this.quiet > 0) this.passQuietly();
    if (this.quiet === 0 && this.edgeAfter(0) <= this.clock.now) this.passAloud();
    this.calmUntil = this.edgeAfter(0);
  };

  private passAloud(): void {
    const { clock, state } = this;
    this.settlePins();
    this.showing = true;
    try {
      do {
        state.sector += state.pace > 0 ? 1 : -1;
        this.show();
      } while (this.edgeAfter(0) <= clock.now);
    } finally {
      this.showing = false;
    }
    this.plan();
  }
}
