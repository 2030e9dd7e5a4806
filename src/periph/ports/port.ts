import type { RegisterFile } from '../../chip/registers.js';
import type { Lazy, UnitContext } from '../../chip/unit.js';
import type { QuadratureSource } from '../../simulation/quadrature.js';
import { type Drive, type Driver, FLOAT, type Level, type Signal } from '../../simulation/signals.js';
import { lowestBit } from '../timer-parts.js';
import type { PortSpec } from './port-specs.js';

const isSteady = (source: QuadratureSource) => source.steady();

/** One line of a port, as the peripheral behind it sees it. */
export class PortPin {
  readonly mask: number;
  readonly driver: Driver;

  constructor(
    private readonly port: Port,
    bit: number,
    readonly signal: Signal,
  ) {
    this.mask = 1 << bit;
    this.driver = signal.driver('port');
    signal.sourceDriver = this.driver;
  }

  get latch(): Level {
    return this.port.state.latch & this.mask ? 1 : 0;
  }

  get alternate(): Level {
    return this.port.state.alternate & this.mask ? 1 : 0;
  }

  get isOutput(): boolean {
    return (this.port.direction & this.mask) !== 0;
  }

  /** Whether the alternate output needs each edge at its own clock. */
  get observed(): boolean {
    return this.signal.observers > 0 && this.isOutput;
  }

  /** Whether P5DIDIS or P1DIDIS has cut the pin off from whatever reads it. */
  get inputDisabled(): boolean {
    return (this.port.disabled & this.mask) !== 0;
  }

  /** Names a unit that reads the pin, to be told before and after `inputDisabled` may change. */
  addReader(reader: Lazy): void {
    this.port.readers.add(reader);
  }

  /** Whether the pin is a line of the external bus. */
  get carriesBus(): boolean {
    return (this.port.state.bus & this.mask) !== 0;
  }

  /** Names the unit behind the alternate output, if that unit makes edges only while the pin is `observed`. */
  setSource(source: Lazy | undefined): void {
    const { port, mask } = this;
    this.signal.source = source;
    port.sourced = source === undefined ? port.sourced & ~mask : port.sourced | mask;
  }

  /** Names what drives the pin from outside, if that makes its edges only when asked. */
  readFrom(source: QuadratureSource): void {
    this.port.readFrom(source);
  }

  /** Writes the output latch, as a compare event does. */
  setLatch(level: Level): void {
    const { state } = this.port;
    state.latch = level ? state.latch | this.mask : state.latch & ~this.mask;
    this.port.refresh(this.mask);
  }

  /** Sets the alternate data output. At rest it is 1, or 0 on the PWM pins. */
  setAlternate(level: Level): void {
    const { state } = this.port;
    state.alternate = (state.alternate & ~this.mask) | (this.mask & -level);
    this.driver.set(this.driveFor(level));
  }

  /**
   * For a lazy source, just before `setAlternate`: the output made edges that nobody was told of, and was high for
   * `high` of the last `elapsed` clocks. This keeps the signal's `highClocks` exact.
   */
  creditAlternate(elapsed: number, high: number): void {
    const wasHigh = this.alternate === 1;
    const atOtherLevel = wasHigh ? elapsed - high : high;
    if (atOtherLevel === 0) return;
    const { signal } = this;
    signal.high += (signal.levelWith(this.driver, this.driveFor(wasHigh ? 0 : 1)) - signal.level) * atOtherLevel;
  }

  /** Takes the pin away from the port's registers, as the bus controller does, and drives it. */
  takeOver(drive: Drive): void {
    this.signal.source?.sync();
    this.port.state.taken |= this.mask;
    this.drive(drive);
  }

  /** Drives a pin that was taken over. Its open drain control still counts. */
  drive(drive: Drive): void {
    this.driver.set(drive === 1 && this.port.openDrain & this.mask ? FLOAT : drive);
  }

  /** Tells whoever takes over this port's pins of each write to its open drain register. */
  onOpenDrain(listener: () => void): void {
    this.port.onOpenDrain = listener;
  }

  /** A bus line moves only while someone listens, so firmware reads a fixed level in its place. */
  readAs(level: Level | undefined): void {
    const { state } = this.port;
    state.bus = level === undefined ? state.bus & ~this.mask : state.bus | this.mask;
    state.busLevels = level === 1 ? state.busLevels | this.mask : state.busLevels & ~this.mask;
    this.port.refresh(0);
  }

  giveBack(): void {
    this.signal.source?.sync();
    this.port.state.taken &= ~this.mask;
    this.port.refresh(this.mask);
  }

  /** @internal */
  driveFor(alternate: Level): Drive {
    const { port, mask, latch } = this;
    if (port.state.taken & mask) return this.driver.drive;
    if (!(port.direction & mask)) return FLOAT;
    if ((port.exor & mask ? latch ^ alternate : latch & alternate) === 0) return 0;
    return port.openDrain & mask ? FLOAT : 1;
  }
}

/** The data register's storage holds what a read gives: the latch of an output, the pin of an input. */
export class Port {
  readonly state: { latch: number; alternate: number; taken: number; bus: number; busLevels: number };
  readonly pins: PortPin[] = [];
  readonly exor: number;
  direction = 0;
  openDrain = 0;
  disabled = 0;
  readonly readers = new Set<Lazy>();
  onOpenDrain: (() => void) | undefined = undefined;
  /** The pins that have a lazy source. */
  sourced = 0;
  private levels = 0;
  /** The specs differ in shape, so what the hot paths need of one is here. */
  private readonly data: number;
  private readonly present: number;
  private readonly shared: number;
  private readonly encoders: QuadratureSource[] = [];
  private readonly registers: RegisterFile;

  constructor(
    private readonly spec: PortSpec,
    { registers, signals, state }: UnitContext,
  ) {
    this.registers = registers;
    this.exor = spec.exor ?? 0;
    this.data = spec.data;
    this.present = spec.pins;
    this.shared = spec.protectedBits ?? 0;
    this.state = state.plain(`port.${spec.name}`, { latch: 0, alternate: 0, taken: 0, bus: 0, busLevels: 0 });
    const aliases = spec.aliases?.split(' ') ?? [];
    for (let bit = 0; spec.pins >> bit; bit++) {
      const mask = 1 << bit;
      if (!(spec.pins & mask)) continue;
      const signal = signals.addDigital(`${spec.name}.${bit}`, (spec.restHigh ?? 0) & mask ? 1 : 0);
      for (const alias of aliases[bit]?.split('/') ?? []) if (alias !== '-') signals.alias(alias, signal);
      signal.mirror = (level) => {
        this.levels = (this.levels & ~mask) | (mask & -level);
        this.publish();
      };
      signal.readFrom = (feed) => this.readFrom(feed);
      this.pins[bit] = new PortPin(this, bit, signal);
    }
    registers.define(spec.data, { write: (value, mask) => this.writeLatch(value, mask) });
    registers.beforeClear(() => this.syncSources(spec.pins));
    this.defineControl(spec.direction, spec.pins);
    this.defineControl(spec.openDrain, spec.openDrainPins ?? spec.pins);
    this.defineInputDisable(spec.inputDisable);
  }

  reset(): void {
    this.state.latch = 0;
    this.state.alternate = 0xffff & ~this.exor;
    this.state.taken = this.state.bus = this.state.busLevels = 0;
    this.resume();
    this.refresh(this.spec.pins);
  }

  resume(): void {
    this.loadControl();
    this.levels = this.pins.reduce((levels, pin) => (pin.signal.level ? levels | pin.mask : levels), 0);
  }

  refresh(mask: number): void {
    this.publish();
    for (let rest = mask; rest; rest &= rest - 1) {
      const pin = this.lowest(rest);
      pin.driver.set(pin.driveFor(pin.alternate));
    }
  }

  /** Only a port with an encoder on it pays for a hook at each read. */
  readFrom(source: QuadratureSource): void {
    const { registers, encoders, data } = this;
    if (!encoders.includes(source)) encoders.push(source);
    registers.redefine(data, {
      read: () => {
        for (let i = 0; i < encoders.length; i++) encoders[i].sync();
        return registers.get(data);
      },
      steady: () => encoders.every(isSteady),
      arms: true,
      write: (value, mask) => this.writeLatch(value, mask),
    });
  }

  private defineControl(address: number | undefined, bits: number): void {
    if (address === undefined) return;
    this.registers.define(address, {
      write: (value) => {
        const changed = (this.registers.get(address) ^ value) & bits;
        if (changed === 0 && address !== this.spec.openDrain) return;
        this.syncSources(changed);
        this.registers.set(address, value & bits);
        this.loadControl();
        this.refresh(changed);
        this.planSources(changed);
        if (address === this.spec.openDrain) this.onOpenDrain?.();
      },
    });
  }

  private defineInputDisable(address: number | undefined): void {
    if (address === undefined) return;
    this.registers.define(address, {
      write: (value) => {
        for (const reader of this.readers) reader.sync();
        this.registers.set(address, value & this.spec.pins);
        this.loadControl();
        this.publish();
        for (const reader of this.readers) reader.plan();
      },
    });
  }

  private writeLatch(value: number, mask: number): void {
    const { shared } = this;
    const written = this.present & (mask | ~shared);
    // A latch that hardware writes too may be stale until its source has caught up.
    this.syncSources(written & shared);
    const changed = (this.state.latch ^ value) & written;
    if (changed === 0) return;
    this.syncSources(changed & ~shared);
    this.state.latch ^= changed;
    this.refresh(changed);
    this.planSources(changed & shared);
  }

  private syncSources(mask: number): void {
    for (let rest = mask & this.sourced; rest; rest &= rest - 1) this.lowest(rest).signal.source?.sync();
  }

  private planSources(mask: number): void {
    for (let rest = mask & this.sourced; rest; rest &= rest - 1) this.lowest(rest).signal.source?.plan();
  }

  private loadControl(): void {
    const { direction, openDrain, inputDisable } = this.spec;
    this.disabled = inputDisable === undefined ? 0 : this.registers.get(inputDisable);
    this.direction = direction === undefined ? 0 : this.registers.get(direction);
    this.openDrain = openDrain === undefined ? 0 : this.registers.get(openDrain);
  }

  private lowest(mask: number): PortPin {
    return this.pins[lowestBit(mask)];
  }

  private publish(): void {
    const { latch, bus, busLevels } = this.state;
    const inputs = ((this.levels | this.disabled) & ~bus) | busLevels;
    this.registers.set(this.data, (latch & this.direction) | (inputs & ~this.direction));
  }
}
