import { widen } from '../base/widen.js';
import type { Clock } from './clock.js';
import type { EdgeSource, EdgeTrace } from './edge-trace.js';
import type { Lazy } from './lifecycle.js';
import type { QuadratureCounter, QuadratureSource } from './quadrature.js';

export type Level = 0 | 1;
/** A driver that lets go of its wire. */
export const FLOAT = -1;
export type Drive = Level | typeof FLOAT;

/** One output connected to a wire. */
export class Driver {
  drive: Drive = FLOAT;

  constructor(
    readonly name: string,
    readonly signal: Signal,
  ) {}

  /** Whether this alone drives the wire, and just one listener hears it. */
  get exclusive(): boolean {
    const { drivers, observers } = this.signal;
    for (let i = 0; i < drivers.length; i++) if ((drivers[i].drive === FLOAT) === (drivers[i] === this)) return false;
    return observers === 1;
  }

  set(drive: Drive): void {
    if (drive === this.drive) return;
    const { signal } = this;
    const source = this === signal.sourceDriver ? undefined : signal.source;
    // The time before this change counts with the old drive.
    source?.sync();
    signal.feed?.sync();
    this.drive = drive;
    signal.resolve();
    source?.plan();
    signal.feed?.plan();
  }

  /** For an `exclusive` driver: an edge in the past, of which the caller tells the listener by other means. */
  toggledAt(time: number): void {
    this.drive = this.drive === 1 ? 0 : 1;
    this.signal.record(this.drive, time);
  }

  /** The same for many. `clocks` is the time of the last, less that of the one before, plus that before, and so on. */
  toggledOften(edges: number, clocks: number): void {
    const { signal } = this;
    if (edges & 1) this.toggledAt(clocks);
    else signal.high += signal.level ? -clocks : clocks;
  }
}

/** A listener that can be switched off, so that the wire's source need not work out edges for nobody. */
export class Tap {
  enabled = false;

  constructor(
    private readonly signal: Signal,
    readonly listener: (level: Level) => void,
  ) {}

  enable(on: boolean): void {
    if (on === this.enabled) return;
    const { signal } = this;
    signal.sync();
    this.enabled = on;
    signal.observers += on ? 1 : -1;
    signal.source?.plan();
    signal.feed?.plan();
    signal.onObservers?.();
  }
}

/** A digital wire. A driver that pulls low wins over one that pulls high; with none, the wire rests at its pull. */
export class Signal {
  /** The level at the last change. With a `source` and no observers it may be stale: see `read`. */
  level: Level;
  /** A unit that drives this wire, through `sourceDriver`, and makes edges only while the wire is `observed`. */
  source: Lazy | undefined = undefined;
  sourceDriver: Driver | undefined = undefined;
  /** A generator on the board that drives this wire in the same lazy way. */
  feed: Lazy | undefined = undefined;
  /** Makes the pin's port bring a `feed` up to date before each read. */
  readFrom: ((feed: QuadratureSource) => void) | undefined = undefined;
  /** Gets every edge, if the wire is `observed` or has an `edgeSource`. */
  trace: EdgeTrace | undefined = undefined;
  edgeSource: EdgeSource | undefined = undefined;
  /** The timer whose TxIN this is, if it has an incremental interface. */
  counter: QuadratureCounter | undefined = undefined;
  /** Told of every change that is worked out, without asking for any. The pin's port uses it. */
  mirror: ((level: Level) => void) | undefined = undefined;
  /** Called when a listener has come or gone. The bus controller uses it, on pins that may have a `source` too. */
  onObservers: (() => void) | undefined = undefined;
  /** Called as `listenLate` adds a listener. */
  onLateListener: (() => void) | undefined = undefined;
  /** @internal */ observers = 0;
  /** @internal Those among them that the SSC may tell in arrears. */ lateObservers = 0;
  /** @internal */ readonly drivers: Driver[] = [];
  /** @internal Clocks spent high up to `since`. */ high = 0;
  /** @internal */ since = 0;
  /** @internal */ resistor: Drive = FLOAT;
  private weakPullUp = false;
  private net: Signal[] = [this];
  private taps: Tap[] = [];
  private readonly driverWatchers: (() => void)[] = [];

  constructor(
    readonly name: string,
    private readonly clock: Clock,
    /** What the wire reads with no driver and no resistor. */
    private rest: Level,
  ) {
    this.level = rest;
    widen(this, 'high', 'since');
  }

  /** Whether anyone needs each edge at its own clock. */
  get observed(): boolean {
    return this.observers > 0;
  }

  /** Whether each edge must be made, if only in arrears. */
  get followed(): boolean {
    return this.observers > 0 || this.trace !== undefined;
  }

  /** Works out the edges that nobody has asked for yet. */
  sync(): void {
    this.source?.sync();
    this.feed?.sync();
  }

  /** The present level. */
  read(): Level {
    this.sync();
    return this.level;
  }

  /** Clocks spent high since power-on. Differences give exact on-times without an event for each edge. */
  highClocks(): number {
    this.sync();
    return this.high + this.level * (this.clock.now - this.since);
  }

  /** `name` identifies the driver in snapshots. Asking again for a name gives the same driver. */
  driver(name: string): Driver {
    let driver = this.drivers.find((known) => known.name === name);
    if (!driver) {
      driver = new Driver(name, this);
      this.drivers.push(driver);
    }
    return driver;
  }

  /** Makes a listener that is switched off. Listeners are called in the order in which they were made. */
  tap(listener: (level: Level) => void): Tap {
    const tap = new Tap(this, listener);
    this.taps.push(tap);
    return tap;
  }

  /** Calls `listener` at every edge until the function that this returns is called. */
  listen(listener: (level: Level) => void): () => void {
    const tap = this.tap(listener);
    tap.enable(true);
    return () => {
      tap.enable(false);
      // A new list, since the old one may be in the middle of telling its listeners.
      this.taps = this.taps.filter((other) => other !== tap);
    };
  }

  /** Adds a listener for good that the SSC may call in arrears, with the clock set back to the edge. */
  listenLate(listener: (level: Level) => void): void {
    this.lateObservers++;
    this.listen(listener);
    this.onLateListener?.();
  }

  /** Adds a pull-up or pull-down resistor. */
  pull(level: Level): void {
    this.source?.sync();
    this.resistor = level;
    this.resolve();
  }

  /** Switches a pull-up inside the chip, which yields to any resistor. Its owner sets it again after a snapshot. */
  pullUpWeakly(on: boolean): void {
    if (on === this.weakPullUp) return;
    this.sync();
    this.weakPullUp = on;
    this.resolve();
  }

  /** Wires two signals together for good. */
  join(other: Signal): void {
    if (this.net === other.net) return;
    const net = [...this.net, ...other.net];
    for (const signal of net) {
      // Ports read their inputs from storage, so a wire between pins must carry every edge.
      if (signal.net.length === 1) signal.tap(() => {}).enable(true);
    }
    const rest = this.rest || other.rest;
    for (const signal of net) {
      signal.net = net;
      signal.rest = rest;
    }
    this.resolve();
  }

  /** The level that the drivers and resistors give, or `otherwise` if nothing holds the wire. */
  held(otherwise: Level): Level {
    const { net } = this;
    let driven = FLOAT;
    let pulled = FLOAT;
    let unheld = otherwise;
    for (let i = 0; i < net.length; i++) {
      driven &= net[i].driven();
      pulled &= net[i].resistor;
      if (net[i].weakPullUp) unheld = 1;
    }
    if (driven !== FLOAT) return driven as Level;
    return pulled === FLOAT ? unheld : (pulled as Level);
  }

  /** The level that the wire would have if `driver` were set to `drive`. */
  levelWith(driver: Driver, drive: Drive): Level {
    if (drive !== FLOAT && this.drivers.length === 1 && this.net.length === 1) return drive;
    const actual = driver.drive;
    driver.drive = drive;
    const level = this.held(this.rest);
    driver.drive = actual;
    return level;
  }

  /** What the drivers together do to the wire, leaving out one of this signal's. */
  driveWithout(name: string): Drive {
    let driven: Drive = FLOAT;
    for (const signal of this.net) {
      for (const driver of signal.drivers) {
        if (driver.drive === FLOAT || (signal === this && driver.name === name)) continue;
        if (driven !== 0) driven = driver.drive;
      }
    }
    return driven;
  }

  /** Calls `watcher` whenever a driver has changed, even if the level has not. */
  watchDrivers(watcher: () => void): void {
    this.tap(() => {}).enable(true);
    this.driverWatchers.push(watcher);
  }

  /** @internal */
  resolve(): void {
    const driven = this.net.length === 1 ? this.driven() : FLOAT;
    if (driven === FLOAT) this.resolveNet();
    else this.settle(driven);
  }

  /** @internal */
  record(level: Level, time: number): void {
    this.high += this.level * (time - this.since);
    this.since = time;
    this.level = level;
    this.mirror?.(level);
    this.trace?.note(level, time);
  }

  /** What its own drivers do together. `FLOAT` has all bits set, so it yields to 1 as that does to 0. */
  private driven(): Drive {
    const { drivers } = this;
    let driven = FLOAT;
    for (let i = 0; i < drivers.length; i++) driven &= drivers[i].drive;
    return driven as Drive;
  }

  private resolveNet(): void {
    const { net, rest } = this;
    // A listener may change the wire again, so each member takes the level as it is by then.
    for (let i = 0; i < net.length; i++) net[i].settle(this.held(rest));
  }

  private settle(level: Level): void {
    for (let i = 0; i < this.driverWatchers.length; i++) this.driverWatchers[i]();
    if (level === this.level) return;
    this.record(level, this.clock.now);
    if (this.observers === 0) return;
    const { taps } = this;
    for (let i = 0; i < taps.length && this.level === level; i++) if (taps[i].enabled === true) taps[i].listener(level);
  }
}
