import type { InterruptSource } from '../../chip/interrupts.js';
import type { RegisterFile } from '../../chip/registers.js';
import { SFR } from '../../chip/sfr.js';
import type { Shortcut } from '../../chip/shortcut.js';
import type { UnitContext } from '../../chip/unit.js';
import { type Clock, NEVER } from '../../simulation/clock.js';
import type { CountedSource } from '../../simulation/quadrature.js';
import type { Level } from '../../simulation/signals.js';
import { InputSampler } from '../input-sampler.js';
import type { PortPin } from '../ports/port.js';
import type { Ports } from '../ports/ports.js';
import { Edges, lastTick, RANGE } from '../timer-parts.js';

/** The bits that all five TxCON share. */
export const enum Txcon {
  I = 0x0007,
  /** As a trigger, TxI selects the core timer's toggle latch and not the pin. */
  FROM_LATCH = 0x0004,
  M_SHIFT = 3,
  R = 0x0040,
  UD = 0x0080,
  UDE = 0x0100,
  /** These two are in the core timers only. */
  OE = 0x0200,
  OTL = 0x0400,
}

/** The values of TxM. */
export const enum Mode {
  TIMER,
  COUNTER,
  GATED_LOW,
  GATED_HIGH,
  RELOAD,
  CAPTURE,
  ENCODER,
  OFF,
}

/** A timer's two pins, as its sampler numbers them. */
export const enum Input {
  IN,
  EUD,
}

/** A bit for each of the modes that every timer has. */
export const COUNTING_MODES = (1 << Mode.RELOAD) - 1;

const atReset = () => ({
  /** TxCON as it acts: a mode that this timer lacks, or that TxR stops, is OFF. */
  control: 0,
  mode: Mode.OFF,
  down: false,
  /** Clocks per count while the prescaler clocks the timer, or else 0. */
  step: 0,
  /** With a `step`, the clock of the next overflow or underflow. The count follows from it. */
  due: NEVER,
  /** Without a `step`, the count. */
  value: 0,
  /** The edges of the toggle latch that the timer counts, and those at which it reloads the core timer. */
  chain: Edges.NONE,
  trigger: Edges.NONE,
});

/** One of T2 to T6. Its block deals with overflows, and never lets `due` fall behind the clock. */
export class GptTimer {
  readonly state: ReturnType<typeof atReset>;
  readonly address: number;
  readonly controlAddress: number;
  readonly request: InterruptSource;
  /** TxIN and TxEUD. */
  readonly pins: readonly PortPin[];
  readonly sampler: InputSampler;
  /** Told which of the two a sample has found changed, as a mask. */
  onSample: (changed: number) => void = () => {};
  /** The encoder on both pins. */
  encoder: CountedSource | undefined = undefined;
  private readonly clock: Clock;
  private readonly registers: RegisterFile;
  private readonly shortcut: Shortcut;

  /** `modes` has a bit for each `Mode` that the timer has. `fastest` is its step with TxI = 0, and that of its samples. */
  constructor(
    index: number,
    context: UnitContext,
    ports: Ports,
    private readonly fastest: number,
    private readonly modes: number,
  ) {
    const { clock, state, interrupts, registers } = context;
    this.clock = clock;
    this.registers = registers;
    this.state = state.plain(`gpt.T${index}`, atReset());
    this.address = SFR.T2 + 2 * (index - 2);
    this.shortcut = registers.shortcut(this.address);
    this.controlAddress = SFR.T2CON + 2 * (index - 2);
    this.request = interrupts.source(`T${index}`);
    this.pins = [ports.pin(`T${index}IN`), ports.pin(`T${index}EUD`)];
    const signals = this.pins.map((pin) => pin.signal);
    this.sampler = new InputSampler(context, `gpt.T${index}`, fastest, signals, {
      beforeSample: () => this.encoder?.sync(),
      sampled: (changed) => this.onSample(changed),
    });
  }

  get value(): number {
    const { step, due, down, value } = this.state;
    if (step === 0) return value;
    const left = Math.ceil((due - this.clock.now) / step);
    return down ? left - 1 : RANGE - left;
  }

  set value(value: number) {
    const { state } = this;
    if (state.step === 0) state.value = value;
    else state.due = lastTick(this.clock.now, state.step) + this.countsToWrap(value) * state.step;
    this.publish();
  }

  /** What an overflow or underflow leaves, if nothing reloads the timer. */
  get wrapped(): number {
    return this.state.down ? RANGE - 1 : 0;
  }

  /** The pins that it samples, as a mask. */
  get usedInputs(): number {
    const { mode, control } = this.state;
    const fromLatch = (mode === Mode.COUNTER || mode === Mode.RELOAD) && control & Txcon.FROM_LATCH;
    const input = mode !== Mode.TIMER && mode !== Mode.OFF && !fromLatch;
    const direction = mode === Mode.ENCODER || (mode <= Mode.GATED_HIGH && (control & Txcon.UDE) !== 0);
    const first = this.pins[Input.IN];
    const second = this.pins[Input.EUD];
    return (
      (input && !first.inputDisabled ? 1 << Input.IN : 0) | (direction && !second.inputDisabled ? 1 << Input.EUD : 0)
    );
  }

  /** How many edges of an encoder, either way, would only move the count. */
  get room(): number {
    const { mode, control, value } = this.state;
    if (mode !== Mode.ENCODER || (control & Txcon.I) !== Edges.BOTH || this.pins[Input.EUD].inputDisabled) return 0;
    return Math.max(0, Math.min(value, RANGE - 1 - value) - (this.sampler.busy ? 2 : 0));
  }

  level(input: Input): Level {
    return this.pins[input].inputDisabled ? 1 : this.sampler.level(input);
  }

  reset(): void {
    Object.assign(this.state, atReset());
    this.publish();
  }

  /** Puts a count that only instructions and events change into its register, where WebAssembly reads it. */
  publish(): void {
    const { step, chain, value } = this.state;
    const isStored = step === 0 && chain === Edges.NONE && this.encoder === undefined;
    this.registers.set(this.address, isStored ? value : 0);
    this.shortcut.allowReads(isStored);
  }

  countsToWrap(value: number): number {
    return this.state.down ? value + 1 : RANGE - value;
  }

  /** Takes a new TxCON, or the present one again after its gate or direction pin has changed. */
  configure(control: number): void {
    const { state, value } = this;
    const selected: Mode = (control >> Txcon.M_SHIFT) & 7;
    const active = control & Txcon.R || selected === Mode.RELOAD || selected === Mode.CAPTURE;
    const mode = active && this.modes & (1 << selected) ? selected : Mode.OFF;
    const ticking = mode === Mode.TIMER || mode === (this.level(Input.IN) ? Mode.GATED_HIGH : Mode.GATED_LOW);
    const latchEdges = control & Txcon.FROM_LATCH ? control & Edges.BOTH : Edges.NONE;
    state.control = control;
    state.mode = mode;
    state.chain = mode === Mode.COUNTER ? latchEdges : Edges.NONE;
    state.trigger = mode === Mode.RELOAD ? latchEdges : Edges.NONE;
    state.step = ticking ? this.fastest << (control & Txcon.I) : 0;
    state.due = NEVER;
    this.steer(this.level(Input.EUD));
    this.value = value;
  }

  /** Sets the direction from TxUD, which `reverse` turns round if TxUDE is set. */
  steer(reverse: Level): void {
    const { state } = this;
    state.down = ((state.control & Txcon.UD) !== 0) !== (reverse === 1 && (state.control & Txcon.UDE) !== 0);
  }

  /** Counts an encoder's edges that are within its `room`, all at once. See `QuadratureCounter.skip`. */
  skipEdges(first: Input, time: number, edges: number): boolean {
    const turned = ((((edges + 1) >> 1) & 1) << first) | (((edges >> 1) & 1) << (first ^ 1));
    const before = this.sampler.passOver(turned, time);
    if (before < 0) return false;
    this.steer(((before ^ (before >> 1) ^ first) & 1) as Level);
    this.count(edges);
    return true;
  }

  /** Counts pulses that do not come from the prescaler. Tells whether the count wrapped. */
  count(pulses: number): boolean {
    const { state } = this;
    const value = state.down ? state.value - pulses : state.value + pulses;
    state.value = value & 0xffff;
    if (this.encoder === undefined) this.publish();
    return value < 0 || value >= RANGE;
  }
}
