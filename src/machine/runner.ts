import { widen } from '../base/widen.js';
import type { Chip } from '../chip/chip.js';
import { CpuMode } from '../chip/cpu.js';
import { Pipeline, Slot } from '../chip/layout.js';
import { Core } from '../chip/sfr.js';
import { Interpreter } from '../interp/interpreter.js';
import type { Peripherals } from '../periph/peripherals.js';
import { Barrier } from '../tiers/code-entries.js';
import { Flow, type FlowObserver } from '../tiers/flow.js';
import { Arbiter } from './arbiter.js';
import { type Engine, InterpretingEngine, type StepObserver } from './engine.js';
import { PollSkipper } from './poll-skipper.js';

export type StopReason =
  'limit' | 'address' | 'text' | 'fail-text' | 'halted' | 'interrupted' | 'fail-on' | 'fault' | 'divergence';

const LEAST_SPACING = 4096;

/**
 * The next time at which the run loop looks for a waiting loop. It depends on the time alone, so that a halt is
 * noticed at the same instruction whatever the engine.
 */
function nextCheckpoint(now: number): number {
  const spacing = now >= 1 << 23 ? 1 << 20 : Math.max(LEAST_SPACING, 1 << (28 - Math.clz32(now | 8)));
  return (Math.floor(now / spacing) + 1) * spacing;
}

/** The run loop: events, traps, interrupts and sleep happen here, between an engine's stretches of instructions. */
export class Runner {
  readonly interpreter: Interpreter;
  readonly arbiter: Arbiter;
  readonly skipper: PollSkipper;
  engine: Engine;
  /** Whether loops that only wait are counted off and not run. */
  skipping = true;
  stepObserver: StepObserver | undefined = undefined;
  /** Set by `observeFlow`. */
  flowObserver: FlowObserver | undefined = undefined;
  /** Makes every instruction a breakpoint. */
  stepping = false;
  /** Called between stretches of instructions, once the events that were due have fired. */
  onBoundary: (() => void) | undefined = undefined;
  /** Asked now and then whether to stop as `interrupted`. */
  shouldPause: (() => boolean) | undefined = undefined;
  /** Where the run ends: a clock, and a count of instructions. Without an end in time, it also ends at a halt. */
  endCycle = Infinity;
  endInstruction = Infinity;
  private stopReason: StopReason | undefined = undefined;
  private spinning = false;
  /** `leftAt` is the instruction count at the last stop on a breakpoint, which the next run must get past. */
  private readonly state: { checkpoint: number; leftAt: number; idle: number };
  /** The mode that the flow observer last heard of. */
  private reportedMode = CpuMode.STOPPED;
  /** While someone listens to the bus, each instruction's cycles go out on the pins before the next one starts. */
  private readonly busObserver: StepObserver = {
    before: () => this.stepObserver?.before(),
    after: () => {
      this.stepObserver?.after();
      this.units.busPins.cycles.play();
    },
  };

  constructor(
    private readonly chip: Chip,
    private readonly units: Peripherals,
  ) {
    this.state = chip.state.plain('runner', { checkpoint: nextCheckpoint(0), leftAt: -1, idle: 0 });
    widen(this.state, 'checkpoint', 'idle');
    this.interpreter = new Interpreter(chip, {
      serviceWatchdog: () => {
        this.skipper.servedWatchdog = true;
        units.watchdog.service();
      },
      disableWatchdog: () => units.watchdog.disable(),
      endInitialisation: () => units.reset.endInitialisation(),
      powerDown: () => units.reset.powerDown(),
      softwareReset: () => units.reset.request('software'),
      spin: () => {
        if (!this.loopHalts) return;
        this.spinning = true;
        chip.clock.interrupt();
      },
    });
    chip.fault.onRaise = () => this.stop('fault');
    this.arbiter = new Arbiter(chip, units, this.interpreter);
    this.skipper = new PollSkipper(chip, this.interpreter);
    this.engine = new InterpretingEngine(chip, this.interpreter);
  }

  /** The clocks spent in idle mode, in power-down mode and in resets. */
  get idleClocks(): number {
    return this.state.idle;
  }

  /** Ends the run at the next instruction boundary. The first reason given stands, but for a fault or a divergence. */
  stop(reason: StopReason): void {
    const graver = reason === 'divergence' || (reason === 'fault' && this.stopReason !== 'divergence');
    if (this.stopReason === undefined || graver) this.stopReason = reason;
    this.chip.clock.interrupt();
  }

  /** Makes the next run stop at a breakpoint on the next instruction, even if the last run stopped there. */
  rearmBreakpoint(): void {
    this.state.leftAt = -1;
  }

  observeFlow(observer: FlowObserver): void {
    this.flowObserver = observer;
    this.interpreter.flowObserver = this.skipper.observeFlow(observer);
  }

  /** Tells the flow observer that the host has moved the CPU. */
  reportJump(): void {
    this.reportedMode = CpuMode.STOPPED;
    if (this.flowObserver !== undefined) this.reportSleep(this.flowObserver);
  }

  reportRestore(): void {
    this.reportedMode = CpuMode.STOPPED;
    this.flowObserver?.restored?.();
  }

  readonly run = (): StopReason => {
    const { clock, cpu, memory } = this.chip;
    const { arbiter } = this;
    clock.firing = false;
    this.interpreter.hazards.rearm();
    this.stopReason = this.chip.fault.message === undefined ? undefined : 'fault';
    memory.i32[Slot.STOP_AT_SPIN >> 2] = this.endCycle === Infinity && this.endInstruction === Infinity ? 1 : 0;
    for (;;) {
      arbiter.settle();
      clock.summoned = false;
      this.onBoundary?.();
      if (this.flowObserver !== undefined) this.reportSleep(this.flowObserver);
      if (this.stopReason !== undefined) return this.stopReason;
      if (clock.now >= this.endCycle || cpu.instructions >= this.endInstruction) return 'limit';
      const spinning = this.spinning;
      this.spinning = false;
      if (cpu.mode === CpuMode.IDLE && this.mayDoze() && this.doze()) continue;
      if (cpu.mode !== CpuMode.RUNNING) this.sleep();
      else if (arbiter.serve()) this.passIfStarved();
      else if (spinning && this.loopHalts && !cpu.locked && !arbiter.isImminent) return 'halted';
      else this.execute();
    }
  };

  private mayDoze(): boolean {
    const isObserved = this.onBoundary !== undefined || this.flowObserver !== undefined || this.arbiter.isObserved;
    return !isObserved && !this.chip.traps.pending;
  }

  private get canHalt(): boolean {
    return this.endCycle === Infinity && this.chip.clock.nextActive === Infinity;
  }

  /** Unlike sleep, an endless loop still gets to an end that is counted in instructions. */
  private get loopHalts(): boolean {
    return this.endInstruction === Infinity && this.canHalt;
  }

  private execute(): void {
    const { clock, cpu, traps } = this.chip;
    const { entries } = this.interpreter;
    const { state, skipper } = this;
    const { pc } = cpu;
    const barriers = Math.min(0, entries.at(pc));
    const breaks = this.stepping || (barriers & Barrier.BREAKPOINT && !(cpu.pipeline & Pipeline.CONTINUED));
    if (breaks && state.leftAt !== cpu.instructions) {
      state.leftAt = cpu.instructions;
      this.stop('address');
      return;
    }
    const atCheckpoint = clock.now >= state.checkpoint;
    if (atCheckpoint) this.passCheckpoint();
    // No instruction takes less than two states.
    const allowed = this.stepping ? 1 : this.endInstruction - cpu.instructions;
    const horizon = Math.min(this.endCycle, state.checkpoint, clock.now + 2 * allowed);
    // A passive event must not cut short the search for a halt.
    clock.deadline = Math.min(atCheckpoint ? clock.nextActive : clock.next, horizon);
    if (cpu.isSolicited) clock.endStretch();
    if (traps.isHeldBack(cpu.locked)) clock.interrupt();

    const observer = this.chip.bus.monitor === undefined ? this.stepObserver : this.busObserver;
    if (observer !== undefined && !atCheckpoint && !this.passBy(observer)) {
      observer.before();
      this.interpreter.step();
      observer.after();
    } else if (atCheckpoint) {
      // A halt must be seen at the same checkpoint on every engine. Otherwise the search is only for speed.
      const maySkip = this.skipping && this.stopReason === undefined;
      if (!(this.loopHalts || (maySkip && skipper.isWorthSearching())) || !skipper.probe(observer)) return;
      clock.deadline = Math.min(clock.deadline, clock.next);
      if (this.loopHalts) this.stopReason = 'halted';
      else if (maySkip && (observer === undefined || this.passBy(observer))) {
        skipper.mark();
        skipper.skip(this.endInstruction - cpu.instructions);
      }
    } else if (barriers & Barrier.POLL) {
      const skipped = skipper.probe() ? skipper.skip(this.endInstruction - cpu.instructions) : 0;
      skipper.account(pc, skipped, this.engine.isMostlyCompiled === true);
    } else {
      this.engine.execute(observer === undefined ? horizon : clock.deadline);
    }
  }

  /** Whether an observer needs nothing for a while. The deadline is then the end of that while. */
  private passBy(observer: StepObserver): boolean {
    const { clock } = this.chip;
    const clocks = observer.unobserved?.() ?? 0;
    if (clocks > 0) clock.deadline = Math.min(clock.deadline, clock.now + clocks);
    return clocks > 0;
  }

  /** Ends idle mode or a wait for the bus if it is over, and tells whether anything happened. */
  wake(): boolean {
    const { cpu, interrupts, traps, bus } = this.chip;
    if (cpu.mode === CpuMode.WAITING ? bus.blocks(cpu.waitingWindow) : cpu.mode !== CpuMode.IDLE) return false;
    if (cpu.mode === CpuMode.IDLE && (!traps.pending || traps.isNmiArriving)) {
      if (interrupts.winner === undefined) return false;
      const source = this.arbiter.request;
      // A PEC transfer returns to idle mode.
      if (source !== undefined && this.units.pec.serves(source.priority) && this.arbiter.serve()) return true;
    }
    cpu.enter(CpuMode.RUNNING);
    return true;
  }

  /**
   * A short way through idle mode: what `sleep` and the run loop would do, for as long as events and lone requests
   * are all that happens. Tells whether the run loop must have a look before the CPU sleeps on. It is a closure,
   * since V8 can then take the parts of a process's only machine as constants.
   */
  private readonly doze = (): boolean => {
    const { clock, cpu, interrupts } = this.chip;
    const { arbiter, state } = this;
    const { pec } = this.units;
    const end = Math.min(this.endCycle, state.checkpoint);
    while (clock.next < end && !this.canHalt) {
      const { now, next } = clock;
      let arrival = next;
      if (interrupts.pending) {
        const source = interrupts.findSole();
        if (source === undefined) return false;
        arrival = interrupts.arrivalOf(source);
        if (arrival < next) {
          if (arrival > now) clock.now = arrival;
          state.idle += clock.now - now;
          const priority = interrupts.priorityOf(source);
          const isAccepted = cpu.accepts(priority >> 2);
          if (isAccepted && pec.serves(priority)) arbiter.transfer(source, priority);
          else if (this.wakeFor(isAccepted) === false) return true;
          interrupts.date();
          if (clock.next <= clock.now) clock.fireDue();
          if (clock.summoned === true || clock.now >= end) return true;
          continue;
        }
      }
      state.idle += next - now;
      clock.now = next;
      clock.fireDue();
      if (clock.summoned === true) return true;
    }
    return false;
  };

  /** Wakes the CPU for a request that has arrived, and tells whether the engine has run it back into idle mode. */
  private readonly wakeFor = (isAccepted: boolean): boolean => {
    const { clock, cpu, bus } = this.chip;
    cpu.enter(CpuMode.RUNNING);
    const isStepped = this.stepping || this.stepObserver !== undefined || this.endInstruction !== Infinity;
    if (isStepped || bus.monitor !== undefined || !isAccepted) return false;
    const horizon = Math.min(this.endCycle, this.state.checkpoint);
    clock.summoned = false;
    clock.deadline = Math.min(clock.next, horizon);
    if (this.engine.serve?.(horizon) !== true) return false;
    clock.summoned = false;
    return true;
  };

  private sleep(): void {
    const { clock, cpu, interrupts, traps } = this.chip;
    if (this.wake()) {
      this.passIfStarved();
      return;
    }
    const arrival = traps.isNmiArriving ? clock.now + 1 : interrupts.nextArrival;
    if (this.canHalt && arrival === Infinity) {
      this.stop('halted');
    } else {
      const until = Math.min(clock.next, this.endCycle, arrival);
      if (cpu.mode !== CpuMode.WAITING) this.state.idle += until - clock.now;
      clock.now = until;
    }
    if (clock.now >= this.state.checkpoint) this.passCheckpoint();
  }

  /** PEC transfers can follow each other for ever, and the run must still be able to pause. */
  private passIfStarved(): void {
    if (this.chip.clock.now >= this.state.checkpoint + LEAST_SPACING) this.passCheckpoint();
  }

  private passCheckpoint(): void {
    this.state.checkpoint = nextCheckpoint(this.chip.clock.now);
    if (this.shouldPause?.()) this.stopReason ??= 'interrupted';
  }

  private reportSleep(observer: FlowObserver): void {
    const { cpu, clock, registers } = this.chip;
    const mode = cpu.mode === CpuMode.WAITING ? CpuMode.RUNNING : cpu.mode;
    if (mode === this.reportedMode) return;
    const kind = mode !== CpuMode.RUNNING ? Flow.SLEEP : this.reportedMode === CpuMode.IDLE ? Flow.WAKE : Flow.START;
    this.reportedMode = mode;
    observer.flow(kind, cpu.pc, cpu.pc, registers.get(Core.SP), clock.now, 0);
  }
}
