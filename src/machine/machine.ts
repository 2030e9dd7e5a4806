import { InputError } from '../base/errors.js';
import { formatAddress } from '../base/hex.js';
import type { Image } from '../base/image.js';
import { parseDuration, parseInteger, secondsToCycles } from '../base/quantities.js';
import { type SymbolSource, SymbolTable } from '../base/symbols.js';
import type { FailKind, Warning } from '../base/warning.js';
import { SFR_ADDRESSES } from '../chip/sfr.js';
import { AnalogSignal, FLOAT } from '../simulation/signals.js';
import type { Data } from '../simulation/state.js';
import { CanHost } from './can-host.js';
import { Execution } from './execution.js';
import {
  CORE_REGISTERS,
  conflictingOption,
  type Location,
  type MachineOptions,
  type Registers,
  type RunOptions,
  type RunResult,
  setupOf,
} from './options.js';
import { Probes } from './probes.js';
import { locateRegister } from './register-access.js';
import type { StopReason } from './runner.js';
import { devicesFor, refuseFmu, requireSameDevices, type Setup } from './setup.js';
import type { Snapshot } from './snapshot.js';
import { takeSpare } from './spare-system.js';
import { System } from './system.js';
import { TextMatcher, toBytes } from './text-matcher.js';
import { parseFailKinds, type Trouble, TroubleWatch } from './warnings.js';

/** How much of the latest serial output `serialText` keeps, at least. */
const KEPT_OUTPUT = 1 << 20;
/** How long `runAsync` keeps the host busy at a stretch. */
const STRETCH_MS = 40;
const NO_BREAKPOINTS: readonly number[] = [];

/** A C167 on its board. */
export class Machine {
  readonly setup: Setup;
  readonly can: CanHost;
  /** @internal */ readonly system: System;
  /** @internal */ readonly execution: Execution;
  /** @internal */ readonly probes: Probes;
  private debugInfo: SymbolSource[] = [];
  private symbolTable = new SymbolTable([], SFR_ADDRESSES);
  private output: number[] = [];
  private serialListeners: ((byte: number) => void)[] = [];
  private expected: TextMatcher | undefined = undefined;
  private forbidden: TextMatcher | undefined = undefined;
  private readonly watch: TroubleWatch;

  constructor(options: MachineOptions = {}) {
    this.setup = options.snapshot?.setup ?? setupOf(options);
    const conflict = options.snapshot && conflictingOption(this.setup, options);
    if (conflict)
      throw new InputError(`the snapshot has its own hardware, and the option "${conflict}" differs from it`);
    const devices = devicesFor(this.setup, options.devices);
    const { loadFmu = refuseFmu, coverage = false } = options;
    const build = () =>
      (coverage ? undefined : takeSpare(this.setup)) ?? new System(this.setup, coverage, devices, loadFmu);
    this.execution = new Execution(build, options);
    this.system = this.execution.system;
    this.probes = new Probes(this.system.chip, this.execution.runner);
    this.execution.nameSymbols((pc) => (this.symbols.placeAt(pc) ? this.symbols.describe(pc) : ''));
    this.can = new CanHost(this.execution);
    this.system.terminal.onByte = (byte) => this.receive(byte);
    this.watch = new TroubleWatch(this.system, () => this.execution.runner.stop('fail-on'), options.onWarning);
    this.failOn = options.failOn ?? [];
    if (options.snapshot) {
      this.restore(options.snapshot);
      this.execution.jit?.tiering.identify(
        [...options.snapshot.stores.values()].flatMap((store) => [...store.values()]),
      );
    }
    for (const image of options.images ?? []) this.load(image);
    if (options.entry !== undefined) this.jump(options.entry);
  }

  /** CPU clocks since power-on. In a listener, the clock of the edge or byte that it is told of. */
  get cycles(): number {
    return this.system.chip.clock.now;
  }

  get seconds(): number {
    return this.cycles / this.setup.clockHz;
  }

  get instructions(): number {
    return this.system.chip.cpu.instructions;
  }

  /** The address of the next instruction: CSP and IP. */
  get pc(): number {
    return this.system.chip.cpu.pc;
  }

  /** What has broken on the board, if anything. From then on every run stops at once, as `fault`. */
  get fault(): string | undefined {
    return this.system.chip.fault.message;
  }

  /** What has been warned of since power-on, in the order in which each first happened. */
  get warnings(): Warning[] {
    return this.system.chip.warnings.all;
  }

  /** The kinds of warning that stop a run, as `fail-on`. The next run goes on from there. */
  get failOn(): readonly FailKind[] {
    return this.watch.failOn;
  }

  set failOn(kinds: readonly (FailKind | 'all')[]) {
    this.watch.failOn = parseFailKinds(kinds);
  }

  /** Why the last run stopped as `fail-on`, if it did. */
  get trouble(): Trouble | undefined {
    return this.watch.trouble;
  }

  get symbols(): SymbolTable {
    return this.symbolTable;
  }

  /** The serial output so far, one character for each byte. Only the last megabyte is kept; see `onSerial`. */
  get serialText(): string {
    return this.output.map((byte) => String.fromCharCode(byte)).join('');
  }

  get registers(): Registers {
    const names = [...Array.from({ length: 16 }, (_, i) => `R${i}`), ...CORE_REGISTERS];
    return Object.fromEntries(names.map((name) => [name, this.readRegister(name)])) as Registers;
  }

  /** The names of all pins, analog inputs and signals of the board. */
  get signalNames(): string[] {
    return this.system.chip.signals.all.map(({ name }) => name);
  }

  /** Puts an image into memory, and learns its symbols. */
  load(image: Image): void {
    if (!image?.segments) throw new InputError('an image is what readImage, loadImage or assemble gives');
    const dropped = this.execution.change((system) => system.load(image));
    if (dropped > 0) {
      this.warn('image', `${image.name}: ${dropped} bytes lie where the chip has no memory, and were left out`);
    }
    this.execution.jit?.tiering.identify(image.segments.map(({ bytes }) => bytes));
    this.setDebugInfo([...this.debugInfo, image]);
  }

  /** Adds to `warnings`, for what the host has found, such as an input that can have no effect. */
  warn(kind: string, message: string): void {
    this.system.chip.warnings.once(kind, message);
  }

  run(options: RunOptions = {}): RunResult {
    const started = performance.now();
    this.prepare(options);
    return this.result(this.execute(options.shouldStop), started);
  }

  /** As `run`, but lets the host's event loop turn in between, so that the run can be aborted or fed. */
  async runAsync(options: RunOptions & { readonly signal?: AbortSignal } = {}): Promise<RunResult> {
    const started = performance.now();
    this.prepare(options);
    let asked = false;
    for (;;) {
      const pauseAt = performance.now() + STRETCH_MS;
      const stop = this.execute(() => {
        asked = options.shouldStop?.() ?? false;
        return asked || performance.now() >= pauseAt;
      });
      if (stop !== 'interrupted' || asked || this.execution.stopRequested) return this.result(stop, started);
      await nextTurn();
      if (options.signal?.aborted) return this.result(stop, started);
    }
  }

  /** Runs for a time, or for a number of clocks. It builds no result, so it suits many small steps. */
  runFor(time: string | number): StopReason {
    this.execution.requireStopped();
    this.expected = this.forbidden = undefined;
    this.probes.setBreakpoints(NO_BREAKPOINTS);
    this.limit(time);
    return this.execute(undefined);
  }

  /** @internal Runs up to a clock or a count of instructions, whichever comes first, and builds no result. */
  runTo(cycles: number, instructions: number, { until, shouldStop }: RunOptions): StopReason {
    const { runner } = this.execution;
    this.prepare({ until });
    runner.endCycle = cycles;
    runner.endInstruction = instructions;
    return this.execute(shouldStop);
  }

  /** Ends the run in progress at the next instruction boundary, as `interrupted`. For use in listeners. */
  stop(): void {
    this.execution.stop();
  }

  /** Memory and registers, with no side effects. */
  read(location: Location, length: number): Uint8Array {
    const address = this.range(location, length);
    const { space } = this.system.chip;
    return new Uint8Array(length).map((_, i) => space.peek(address + i));
  }

  readWord(location: Location): number {
    const [low, high] = this.read(location, 2);
    return low | (high << 8);
  }

  /** Writes memory, ROM and flash included. A register takes the write as it would from the firmware. */
  write(location: Location, bytes: ArrayLike<number>): void {
    const address = this.range(location, bytes.length);
    this.execution.change((system) => system.poke(address, bytes));
  }

  writeWord(location: Location, value: number): void {
    if (!Number.isInteger(value)) throw new InputError(`cannot write ${value}: it is not a whole number`);
    this.write(location, [value & 0xff, (value >> 8) & 0xff]);
  }

  /** A copy of a memory of the board by its name, even one that is not on the bus, such as an EEPROM. */
  readContents(name: string): Uint8Array {
    return this.system.chip.stores.get(name).bytes.slice();
  }

  writeContents(name: string, bytes: Uint8Array, offset = 0): void {
    const { size } = this.system.chip.stores.get(name);
    parseInteger(offset, 'the offset', 0, size);
    if (offset + bytes.length > size) throw new InputError(`the bytes run past the ${size} that "${name}" has`);
    this.execution.change(({ chip }) => chip.stores.get(name).write(offset, bytes));
  }

  /** R0 to R15, RL0 to RH7, or any SFR by name. */
  readRegister(name: string): number {
    const { address, size } = locateRegister(this.system.chip, name);
    return size === 2 ? this.readWord(address) : this.read(address, 1)[0];
  }

  writeRegister(name: string, value: number): void {
    const { address, size } = locateRegister(this.system.chip, name);
    if (size === 2) this.writeWord(address, value);
    else this.write(address, [parseInteger(value, 'the byte', -0x80, 0xff) & 0xff]);
  }

  /** Makes the CPU go on at an address. */
  jump(location: Location): void {
    const pc = this.codeAddress(location);
    this.execution.change(({ chip }) => chip.cpu.start(pc));
    this.execution.runner.reportJump();
  }

  /** A hardware reset. Memory keeps its contents, and time goes on. */
  reset(): void {
    this.input('reset', null);
  }

  /** Queues bytes for the serial line. Each is sent once the receiver is on and has read the last. */
  send(data: string | Uint8Array): void {
    this.input('uart', [...toBytes(data)]);
  }

  /** Calls `listener` with each byte that the chip sends, until the function that this returns is called. */
  onSerial(listener: (byte: number) => void): () => void {
    this.serialListeners = [...this.serialListeners, listener];
    return () => {
      this.serialListeners = this.serialListeners.filter((other) => other !== listener);
    };
  }

  /** A pin's level, 0 or 1, or an analog signal's value. */
  readSignal(name: string): number {
    return this.system.chip.signals.get(name).read();
  }

  /** Drives a pin to 0 or 1 or lets go of it (`z`), or sets a voltage: now, or at a later clock. */
  setSignal(name: string, value: number | 'z', atCycle?: number): void {
    const signal = this.system.chip.signals.get(name);
    const analog = signal instanceof AnalogSignal;
    if (analog ? !Number.isFinite(value) : value !== 0 && value !== 1 && value !== 'z') {
      throw new InputError(`signal "${name}" takes ${analog ? 'a number' : '0, 1 or z'}, not ${value}`);
    }
    if (analog && signal.source) throw new InputError(`signal "${name}" is worked out by a plant, and cannot be set`);
    this.input('signal', [signal.name, value === 'z' ? FLOAT : value], atCycle);
  }

  /** Calls `listener` at every change of a signal, until the function that this returns is called. */
  onSignal(name: string, listener: (value: number) => void): () => void {
    return this.system.chip.signals.get(name).listen(listener);
  }

  save(): Snapshot {
    this.execution.requireStopped();
    const { symbols, lines, debug } = this.symbols;
    return { ...this.system.save(), setup: this.setup, symbols, lines, ...(debug.length > 0 && { debug }) };
  }

  /** Goes back or on to a snapshot of the same hardware. Compiled code that is still right is kept. */
  restore(snapshot: Snapshot): void {
    if (snapshot.setup !== this.setup) requireSameDevices(snapshot.setup.devices, this.setup.devices);
    if (snapshot.setup !== this.setup && JSON.stringify(snapshot.setup) !== JSON.stringify(this.setup)) {
      throw new InputError('the snapshot is of another chip, clock or board: make a new machine from it');
    }
    const { cycles, pc } = this;
    this.execution.change((system) => system.restore(snapshot));
    this.output = [];
    const { symbols, lines } = this.symbols;
    if (symbols !== snapshot.symbols || lines !== snapshot.lines) this.setDebugInfo([snapshot]);
    if (cycles !== this.cycles || pc !== this.pc) this.execution.runner.reportRestore();
  }

  /** @internal Something from outside. Given in a listener, it takes effect on the next clock. */
  input(kind: string, data: Data, atCycle?: number): void {
    this.execution.input(kind, data, atCycle);
  }

  private execute(shouldStop: (() => boolean) | undefined): StopReason {
    this.watch.trouble = undefined;
    const stop = this.execution.run(shouldStop);
    return this.trouble === undefined || stop === 'fault' || stop === 'divergence' ? stop : 'fail-on';
  }

  private setDebugInfo(images: SymbolSource[]): void {
    this.debugInfo = images.map(({ symbols, lines, debug }) => ({ symbols, lines, debug }));
    this.symbolTable = new SymbolTable(this.debugInfo, SFR_ADDRESSES);
  }

  private range(location: Location, length: number): number {
    const address = this.symbols.resolve(location);
    parseInteger(length, `the length from ${formatAddress(address)},`, 0, 0x1000000 - address);
    return address;
  }

  private codeAddress(location: Location): number {
    const address = this.symbols.resolve(location);
    if (address & 1) throw new InputError(`no instruction can start at the odd address ${formatAddress(address)}`);
    return address;
  }

  private prepare({ for: time, until = [], expectText, failText }: RunOptions): void {
    this.execution.requireStopped();
    if (expectText?.length === 0 || failText?.length === 0) throw new InputError('the text to stop at is empty');
    const places = [until].flat().flatMap((location) => this.symbols.resolveAll(location));
    this.probes.setBreakpoints(places.map((location) => this.codeAddress(location)));
    this.expected = expectText === undefined ? undefined : new TextMatcher(expectText);
    this.forbidden = failText === undefined ? undefined : new TextMatcher(failText);
    this.limit(time ?? Infinity);
  }

  private limit(time: string | number): void {
    const { runner } = this.execution;
    runner.endCycle = runner.endInstruction = Infinity;
    if (typeof time === 'number') {
      if (!(time >= 0)) throw new InputError(`cannot run for ${time} clocks`);
      runner.endCycle = this.cycles + Math.ceil(time);
      return;
    }
    const { unit, amount } = parseDuration(time);
    if (unit === 'instructions') runner.endInstruction = this.instructions + amount;
    else runner.endCycle = this.cycles + (unit === 'cycles' ? amount : secondsToCycles(amount, this.setup.clockHz));
  }

  private result(stop: StopReason, started: number): RunResult {
    const { runner, divergence } = this.execution;
    return {
      stop,
      cycles: this.cycles,
      instructions: this.instructions,
      compiledInstructions: runner.engine.compiledInstructions,
      skippedInstructions: runner.skipper.skippedInstructions,
      simulatedSeconds: this.seconds,
      hostSeconds: (performance.now() - started) / 1000,
      pc: this.pc,
      registers: this.registers,
      warnings: this.warnings,
      ...(stop === 'fail-on' && { trouble: this.trouble }),
      ...(stop === 'fault' && { fault: this.fault }),
      ...(stop === 'divergence' && { divergence }),
    };
  }

  private receive(byte: number): void {
    if (this.output.push(byte) > 2 * KEPT_OUTPUT) this.output = this.output.slice(-KEPT_OUTPUT);
    if (this.forbidden?.push(byte)) this.execution.runner.stop('fail-text');
    if (this.expected?.push(byte)) this.execution.runner.stop('text');
    for (const listener of this.serialListeners) listener(byte);
  }
}

/** Lets timers, signals and I/O have their turn. Browsers have no `setImmediate`. */
function nextTurn(): Promise<void> {
  return new Promise((resolve) => (typeof setImmediate === 'function' ? setImmediate(resolve) : setTimeout(resolve)));
}
