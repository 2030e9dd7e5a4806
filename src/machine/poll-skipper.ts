import type { Spy } from '../chip/address-space.js';
import type { Chip } from '../chip/chip.js';
import { Pipeline } from '../chip/layout.js';
import { Core, isSfr } from '../chip/sfr.js';
import type { Interpreter } from '../interp/interpreter.js';
import { Barrier } from '../tiers/code-entries.js';
import type { FlowObserver } from '../tiers/flow.js';
import type { StepObserver } from './engine.js';
import { FlowRound } from './flow-round.js';

/** The longest loop that is recognised, in instructions. */
const MAX_STEPS = 32;
/** The first time round, the jump cache and the registers may still change. */
const MAX_ROUNDS = 3;
const MAX_WRITES = 4 * MAX_STEPS;
/** A visit to a barrier takes as long as this many instructions do, outside compiled code and in it. */
const VISIT_COST = 150;
const COMPILED_VISIT_COST = 2000;
/** In visits. */
const MAX_CREDIT = 64;
/** After a barrier has proved worthless, its loop is found this many times before it gets another. */
const PENALTY = 64;
/** Each time so many searches have found no new loop, one more checkpoint is left out between two, up to `RARELY`. */
const PATIENCE = 16;
const RARELY = 100;
/** Registers that instructions change without addressing them. */
const IMPLICIT = [Core.SP, Core.MDL, Core.MDH, Core.MDC];

function isCoreRegister(address: number): boolean {
  return (address >= Core.DPP0 && address < Core.STKUN + 2) || address === Core.PSW || address === Core.MDC;
}

/**
 * Finds loops that only wait, by running one round in the interpreter and seeing that nothing but the time has
 * changed. Until the next event every round must then be the same, so they are counted and not run.
 */
export class PollSkipper {
  skippedInstructions = 0;
  /** Set by SRVWDT. */
  servedWatchdog = false;
  /** Set by whatever makes the round in progress differ from the next. */
  private disturbed = false;
  private flow: FlowRound | undefined = undefined;
  private outerSpy: Spy | undefined = undefined;
  private roundClocks = 0;
  private roundSteps = 0;
  private head = 0;
  private fruitless = 0;
  private untilSearch = 0;
  private startPsw = 0;
  private startPipeline = 0;
  private startOverride = 0;
  private startJumpCache = 0;
  private startHold = 0;
  private startWatched = 0;
  /** A copy of the internal RAM costs less than seeing each write to a GPR. */
  private readonly ram: Int32Array;
  private readonly ramBefore: Int32Array;
  private writes = 0;
  private readonly addresses = new Int32Array(MAX_WRITES);
  private readonly oldValues = new Int32Array(MAX_WRITES);
  /** For each loop's head: its barrier's credit, or minus the penalty that is left. */
  private readonly credit = new Map<number, number>();

  constructor(
    private readonly chip: Chip,
    private readonly interpreter: Interpreter,
  ) {
    this.ram = chip.memory.i32.subarray(chip.variant.ramStart >> 2, 0xfe00 >> 2);
    this.ramBefore = this.ram.slice();
  }

  /** Gives what the interpreter must report to, so that the observer learns of skipped rounds too. */
  observeFlow(observer: FlowObserver): FlowObserver {
    this.flow = new FlowRound(observer, MAX_STEPS);
    return this.flow;
  }

  /** Searches run in the interpreter, and too many of them would make V8 spend its time on that. */
  isWorthSearching(): boolean {
    if (--this.untilSearch > 0) return false;
    this.untilSearch = Math.min(RARELY, Math.ceil(++this.fruitless / PATIENCE));
    return true;
  }

  /** Runs up to a few rounds, and tells whether the CPU is in a loop that nothing but an event can end. */
  probe(observer?: StepObserver): boolean {
    const { space, registers } = this.chip;
    registers.probing = true;
    this.outerSpy = space.spy;
    space.spy = this.spy;
    space.spyIgnoresRam = this.outerSpy === undefined;
    let waiting = false;
    for (let round = 0; round < MAX_ROUNDS && !waiting && this.runRound(observer); round++)
      waiting = this.isUnchanged();
    space.spy = this.outerSpy;
    space.spyIgnoresRam = false;
    registers.probing = false;
    return waiting;
  }

  /** After a successful probe: counts off the rounds that fit before the deadline and within `instructions`. */
  skip(instructions: number): number {
    const { clock, cpu, space } = this.chip;
    // A watcher must be told of every write, even of one that changes nothing.
    if (space.watchedWrites !== this.startWatched) return 0;
    const fit = Math.min((clock.deadline - clock.now) / this.roundClocks, instructions / this.roundSteps);
    // The watchdog must be served by a real round before anyone can see it.
    const rounds = Math.floor(fit) - (this.servedWatchdog ? 2 : 0);
    if (rounds <= 0 || this.flow?.repeat(clock.now, this.roundClocks, rounds) === false) return 0;
    const skipped = rounds * this.roundSteps;
    if (cpu.hold !== this.startHold) cpu.hold += rounds * this.roundClocks;
    clock.now += rounds * this.roundClocks;
    cpu.instructions += skipped;
    this.skippedInstructions += skipped;
    return skipped;
  }

  /** After a successful probe: makes the engines come back whenever they reach this loop. */
  mark(): void {
    const credit = this.credit.get(this.head) ?? 0;
    if (credit < 0) {
      this.credit.set(this.head, credit + 1);
    } else {
      if (!this.interpreter.entries.has(this.head, Barrier.POLL)) this.fruitless = this.untilSearch = 0;
      this.credit.set(this.head, MAX_CREDIT);
      this.interpreter.entries.mark(this.head, Barrier.POLL, true);
    }
  }

  /** Notes what a visit to the barrier at `pc` has saved. */
  account(pc: number, skipped: number, isCompiled: boolean): void {
    const saved = skipped / (isCompiled ? COMPILED_VISIT_COST : VISIT_COST);
    const credit = Math.min(MAX_CREDIT, (this.credit.get(pc) ?? 0) + saved - 1);
    this.credit.set(pc, credit < 0 ? -PENALTY : credit);
    if (credit < 0) this.interpreter.entries.mark(pc, Barrier.POLL, false);
  }

  private readonly spy: Spy = (address, value, byte, write) => {
    this.outerSpy?.(address, value, byte, write);
    if (!write) return;
    if (isSfr(address) && !isCoreRegister(address & ~1)) this.disturbed = true;
    else if ((address & ~1) !== Core.PSW) this.remember(address & ~1);
  };

  /** Runs until the CPU is back where it started. Gives false if it does not get there, or had an effect. */
  private runRound(observer: StepObserver | undefined): boolean {
    const { clock, cpu, registers, space } = this.chip;
    const { entries } = this.interpreter;
    const { pc, instructions } = cpu;
    const start = clock.now;
    const effects = registers.effects + space.effects;
    this.startPsw = cpu.psw;
    this.startPipeline = cpu.pipeline & ~Pipeline.TAIL;
    this.startOverride = cpu.override;
    this.startJumpCache = cpu.jumpCache;
    this.startHold = cpu.hold;
    this.startWatched = space.watchedWrites;
    this.disturbed = false;
    this.servedWatchdog = false;
    this.writes = 0;
    this.ramBefore.set(this.ram);
    this.flow?.begin();
    for (let i = 0; i < IMPLICIT.length; i++) this.remember(IMPLICIT[i]);
    // The barrier goes at the start of the loop itself, not into a function that it calls.
    let headRank = -1;
    for (let step = 0; step < MAX_STEPS; step++) {
      const rank = cpu.locked ? 0 : registers.get(Core.SP) * 0x1000000 + (0xffffff - cpu.pc);
      if (rank > headRank) {
        headRank = rank;
        this.head = cpu.pc;
      }
      observer?.before();
      this.interpreter.step();
      observer?.after();
      if (this.disturbed || effects !== registers.effects + space.effects) return false;
      if (clock.now >= clock.deadline || entries.has(cpu.pc, Barrier.BREAKPOINT)) return false;
      // Only a passive event can be due before the deadline.
      if (clock.next <= clock.now) clock.fireDue();
      if (cpu.pc === pc) {
        this.roundClocks = clock.now - start;
        this.roundSteps = cpu.instructions - instructions;
        return true;
      }
    }
    return false;
  }

  private isUnchanged(): boolean {
    const { cpu } = this.chip;
    if (cpu.psw !== this.startPsw || (cpu.pipeline & ~Pipeline.TAIL) !== this.startPipeline) return false;
    if (cpu.jumpCache !== this.startJumpCache) return false;
    if (cpu.locked && cpu.override !== this.startOverride) return false;
    for (let i = 0; i < this.writes; i++) if (this.wordAt(this.addresses[i]) !== this.oldValues[i]) return false;
    // Register banks and stacks mostly lie near the top.
    const { ram, ramBefore } = this;
    for (let i = ram.length - 1; i >= 0; i--) if (ram[i] !== ramBefore[i]) return false;
    return true;
  }

  private remember(address: number): void {
    for (let i = 0; i < this.writes; i++) if (this.addresses[i] === address) return;
    this.addresses[this.writes] = address;
    this.oldValues[this.writes++] = this.wordAt(address);
  }

  private wordAt(address: number): number {
    const { space, memory } = this.chip;
    return address >> 12 === 0xf ? memory.u16[address >> 1] : space.peek(address) | (space.peek(address + 1) << 8);
  }
}
