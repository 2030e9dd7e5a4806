import { MAX_BUDGET } from '../backend-wasm/abi.js';
import type { Chip } from '../chip/chip.js';
import { type Cpu, CpuMode } from '../chip/cpu.js';
import { Layout, Pipeline } from '../chip/layout.js';
import { Core } from '../chip/sfr.js';
import { Tfr } from '../chip/traps.js';
import { Start, Switch, Word } from '../frontend/baseline/baseline-state.js';
import { Reach } from '../interp/instruction-cache.js';
import type { Interpreter } from '../interp/interpreter.js';
import { Leave } from '../ir/types.js';
import type { Clock } from '../simulation/clock.js';
import type { CodeEntries } from '../tiers/code-entries.js';
import { Entry } from '../tiers/code-entries.js';
import type { FlowObserver } from '../tiers/flow.js';
import { writeSettings } from './baseline.js';
import { Tiering, type TieringOptions } from './tiering.js';
import { WasmCpu } from './wasm-cpu.js';

/** Why WebAssembly has come back, and where the instructions have run. */
export interface JitStatistics {
  readonly regionsCompiled: number;
  readonly regionsLinked: number;
  readonly baselineInstructions: number;
  readonly interpretedInstructions: number;
  readonly hostCalls: number;
  /** How often it has had events fired, and gone on. */
  readonly refuels: number;
  readonly exits: Readonly<Record<(typeof EXITS)[number], number>>;
}

/** By `Leave`. */
const EXITS = [
  'budget',
  'resume',
  'slowPath',
  'attention',
  'wrongContext',
  'runLoop',
  'hot',
  'transfer',
  'idle',
] as const;
const BANK_WORDS = 16;
/** More than any budget. */
const PROHIBITIVE = 1 << 20;

/** Lets lockstep see every stretch of WebAssembly on its own. */
export interface Slicer {
  /** The budget for the next stretch, given what its first block needs. */
  budget(need: number): number;
  ran(pc: number, instructions: number): void;
}

/** The part of the run loop that the engine calls itself, so that an event does not take it all the way back there. */
export interface Boundary {
  /** Whether someone must see each interrupt entry and PEC transfer. */
  readonly isObserved: boolean;
  settle(): void;
  finishTransfer(channel: number): void;
}

/** Runs compiled code where there is some and it fits the budget, the baseline tier in between, and else interprets. */
export class JitEngine {
  compiledInstructions = 0;
  slicer: Slicer | undefined = undefined;
  readonly tiering: Tiering;
  private readonly wasm: WasmCpu;
  private readonly exits = new Float64Array(EXITS.length);
  private baselineInstructions = 0;
  /** Where the CPU was when the engine last stopped. */
  private lastPc = -1;
  /** Whether the last GPRs of the bank lie among the SFRs. Only the baseline tier looks out for them. */
  private overlaps = false;
  /** Whether the last IDLE was all that has summoned the run loop. */
  private isOnlyIdle = false;
  private readonly switches: number;
  private readonly slots: Int32Array;
  private readonly clock: Clock;
  private readonly cpu: Cpu;
  private readonly entries: CodeEntries;

  constructor(
    private readonly chip: Chip,
    private readonly interpreter: Interpreter,
    private readonly boundary: Boundary,
    private readonly options: TieringOptions & { readonly flow: FlowObserver | undefined },
    serviceWatchdog: () => void,
  ) {
    const { disabled, flow } = options;
    ({ clock: this.clock, cpu: this.cpu } = chip);
    this.entries = interpreter.entries;
    this.slots = chip.memory.i32;
    this.wasm = new WasmCpu(chip, interpreter, flow, serviceWatchdog, boundary);
    this.tiering = new Tiering(chip, this.entries, this.wasm.linker, options);
    this.slots[Word.THRESHOLD >> 2] = this.tiering.threshold;
    this.switches =
      (disabled.includes('baseline') ? 0 : Switch.BASELINE) |
      (disabled.includes('wasm-interrupts') || flow ? 0 : Switch.SERVICE) |
      (chip.memory.hasCoverage ? Switch.COVERAGE : 0) |
      (flow ? Switch.FLOW : 0);
    interpreter.onIndirectJump = (from, to) => this.tiering.hints.noteJump(from, to);
    this.configure();
    chip.bus.onRemap(() => this.configure());
  }

  get isMostlyCompiled(): boolean {
    return 2 * this.compiledInstructions > this.tiering.executed;
  }

  get statistics(): JitStatistics {
    const { regionsCompiled, regionsLinked, executed } = this.tiering;
    const { baselineInstructions, compiledInstructions } = this;
    const interpretedInstructions = executed - compiledInstructions - baselineInstructions;
    const exits = Object.fromEntries(EXITS.map((name, i) => [name, this.exits[i]])) as JitStatistics['exits'];
    const { hostCalls, refuels } = this.wasm;
    return { regionsCompiled, regionsLinked, baselineInstructions, interpretedInstructions, hostCalls, refuels, exits };
  }

  execute(horizon: number): void {
    const { clock, cpu } = this;
    this.setSwitches();
    // An interrupt, a reset or the host has moved the CPU.
    if (cpu.pc !== this.lastPc) this.tiering.warm(cpu.pc);
    // The run loop has found nothing due, but what it has held back may be after one instruction.
    const start = clock.deadline <= clock.now || cpu.pipeline & Pipeline.PSW_WRITTEN ? Start.STEP : Start.ANYHOW;
    if (this.entries.at(cpu.pc) < 0 || !this.canEnter()) this.interpret(Reach.INSTRUCTION);
    else this.proceed(start, horizon);
    this.lastPc = cpu.pc;
  }

  readonly serve = (horizon: number): boolean => {
    if (!(this.setSwitches() & Switch.SERVICE) || !this.canEnter()) return false;
    this.isOnlyIdle = false;
    this.proceed(Start.ANYHOW, horizon);
    this.lastPc = this.cpu.pc;
    return this.isOnlyIdle;
  };

  private setSwitches(): number {
    const isWatched = this.boundary.isObserved || this.chip.space.onWatchedWrite !== undefined;
    const switches = isWatched ? this.switches & ~Switch.SERVICE : this.switches;
    this.slots[Word.SWITCHES >> 2] = switches;
    return switches;
  }

  private readonly proceed = (first: Start, horizon: number): void => {
    const { clock, boundary } = this;
    this.wasm.horizon = this.slicer === undefined ? horizon : 0;
    for (let start = first; this.stretch(start) && !clock.summoned && clock.now < horizon; start = Start.ANYHOW) {
      boundary.settle();
      if (clock.summoned) break;
      clock.deadline = Math.min(clock.next, horizon);
    }
  };

  private configure(): void {
    writeSettings(this.chip);
    this.pickCode();
  }

  private pickCode(): void {
    const { overlaps } = this;
    const isObserved = (this.switches & (Switch.COVERAGE | Switch.FLOW)) !== 0;
    this.wasm.observe(isObserved || overlaps || this.chip.space.onWatchedWrite !== undefined);
    this.setToll();
  }

  private setToll(): void {
    this.slots[Word.TOLL >> 2] = this.tiering.stale || this.overlaps ? PROHIBITIVE : 0;
  }

  /** Runs WebAssembly until it comes back, and does what it asks for. Gives false if the run loop is needed. */
  private stretch(start: Start): boolean {
    const { tiering } = this;
    if (tiering.executed >= tiering.reviewAt) this.review();
    const reason = this.enter(start);
    return reason === Leave.CONTINUE || this.answer(reason);
  }

  private review(): void {
    this.tiering.review();
    this.setToll();
  }

  private answer(reason: Leave): boolean {
    const { cpu, tiering } = this;
    switch (reason) {
      case Leave.RESUME:
        this.interpreter.holdRequests();
        return true;
      case Leave.HOT:
        tiering.noteHot(cpu.pc);
        return true;
      case Leave.WRONG_CONTEXT:
        tiering.miss(this.entries.at(cpu.pc));
        return this.stretch(Start.STEP);
      case Leave.TRANSFER:
        this.boundary.finishTransfer(this.slots[Word.CHANNEL >> 2]);
        return this.canEnter();
      case Leave.IDLE:
        this.isOnlyIdle = !this.clock.summoned;
        cpu.enter(CpuMode.IDLE);
        tiering.warm(cpu.pc);
        return false;
      case Leave.SLOW: {
        const isAlone = cpu.pc >> 12 === 0xf || !(this.switches & Switch.BASELINE);
        this.interpret(isAlone && !cpu.isSolicited ? Reach.BLOCK : Reach.INSTRUCTION);
        return this.canEnter();
      }
      default:
        return false;
    }
  }

  private interpret(reach: Reach): void {
    const { cpu } = this;
    const before = cpu.instructions;
    const atHead = this.interpreter.run(reach);
    this.count(cpu.instructions - before, 0);
    if (atHead || reach === Reach.INSTRUCTION) this.tiering.warm(cpu.pc);
  }

  /** WebAssembly needs no class B trap flag set, and a register bank that starts in RAM and is not watched. */
  private canEnter(): boolean {
    const { memory, variant, space } = this.chip;
    const cp = memory.u16[Core.CP >> 1];
    if (memory.u16[Core.TFR >> 1] & Tfr.CLASS_B) return false;
    if (cp < variant.ramStart || cp >= 0xfe00) return false;
    if (cp > 0xfe00 - 2 * BANK_WORDS !== this.overlaps) {
      this.overlaps = !this.overlaps;
      this.pickCode();
    }
    if (space.onWatchedWrite === undefined) return true;
    for (let i = 0; i < BANK_WORDS; i++) if (memory.u8[Layout.GUARDS + (cp >> 1) + i] !== 0) return false;
    return true;
  }

  private enter(start: Start): Leave {
    const { cpu, slots, slicer } = this;
    const { pc, instructions } = cpu;
    const entry = slicer === undefined ? 0 : this.entries.at(pc);
    const most = slicer === undefined ? MAX_BUDGET : slicer.budget(entry >= Entry.COMPILED ? entry & Entry.NEED : 1);
    const reason = this.wasm.run(start, most);
    const ran = cpu.instructions - instructions;
    const decoded = slots[Word.COUNT >> 2];
    slots[Word.COUNT >> 2] = 0;
    this.baselineInstructions += decoded;
    this.count(ran, ran - decoded);
    this.exits[reason]++;
    if (slicer !== undefined && ran > 0) slicer.ran(pc, ran);
    return reason;
  }

  private count(instructions: number, compiled: number): void {
    this.tiering.executed += instructions;
    this.compiledInstructions += compiled;
    this.options.cache.uncompiled += instructions - compiled;
  }
}
