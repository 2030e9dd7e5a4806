import type { Chip } from '../chip/chip.js';
import { type Cpu, CpuMode } from '../chip/cpu.js';
import type { InterruptController, InterruptSource } from '../chip/interrupts.js';
import { Pipeline } from '../chip/layout.js';
import { States } from '../frontend/timing.js';
import type { Interpreter } from '../interp/interpreter.js';
import type { Peripherals } from '../periph/peripherals.js';
import type { Clock } from '../simulation/clock.js';
import type { ServiceObserver } from './engine.js';

/** What happens between two instructions: events fire, and a trap, an interrupt or a PEC transfer may come. */
export class Arbiter {
  observers: readonly ServiceObserver[] = [];
  private readonly clock: Clock;
  private readonly cpu: Cpu;
  private readonly interrupts: InterruptController;

  constructor(
    private readonly chip: Chip,
    private readonly units: Peripherals,
    private readonly interpreter: Interpreter,
  ) {
    ({ clock: this.clock, cpu: this.cpu, interrupts: this.interrupts } = chip);
  }

  /** Whether something is held back that may be due after any instruction. */
  get isImminent(): boolean {
    const { cpu } = this;
    return cpu.isSolicited || this.chip.traps.isHeldBack(cpu.locked);
  }

  get isObserved(): boolean {
    return this.observers.length > 0;
  }

  /** The request that the CPU takes now, if any. */
  get request(): InterruptSource | undefined {
    const source = this.interrupts.pending ? this.interrupts.winner : undefined;
    return source !== undefined && this.cpu.accepts(source.level) ? source : undefined;
  }

  /**
   * Lets everything happen that was due during the last instruction. That can take the clock back into a MUL or DIV.
   * @inline
   */
  settle(): void {
    const { clock } = this;
    this.interrupts.date();
    if (this.cpu.pipeline & Pipeline.TAIL) this.passTail();
    if (clock.next <= clock.now) clock.fireDue();
  }

  /** Enters a trap or interrupt routine or makes a PEC transfer, if one is due. */
  serve(): boolean {
    const { traps } = this.chip;
    const trap = traps.pending ? traps.accept(this.cpu.locked) : 0;
    const source = trap === 0 ? this.request : undefined;
    if (trap === 0 && source === undefined) return false;
    const vector = source === undefined ? trap : 4 * source.trap;
    const pec = source !== undefined && this.units.pec.serves(source.priority);
    const { observers } = this;
    for (let i = 0; i < observers.length; i++) observers[i].beforeService(vector, pec);
    if (pec) {
      this.transfer(source, source.priority);
    } else {
      source?.acknowledge();
      if (source !== undefined) traps.noteInterrupt();
      this.interpreter.enter(vector, source?.level ?? 15);
      this.units.busPins.cycles.play();
    }
    for (let i = 0; i < observers.length; i++) observers[i].afterService(vector, pec);
    return true;
  }

  /** @inline */
  transfer(source: InterruptSource, priority: number): void {
    const channel = this.units.pec.begin(source, priority);
    this.clock.now += States.PEC;
    this.finishTransfer(channel);
    this.units.busPins.cycles.play();
  }

  /** The data moves at the end of the cycle that the PEC steals, unless a reset has come by then. @inline */
  finishTransfer(channel: number): void {
    const { clock } = this;
    if (clock.next <= clock.now) clock.fireDue();
    if (!this.cpu.isClocked) return;
    const waits = this.units.pec.transfer(channel);
    clock.now += waits;
  }

  /** Goes through the cycles of a MUL or DIV after its first, and breaks it off at the first that is interrupted. */
  private passTail(): void {
    const { clock, cpu } = this;
    const { traps } = this.chip;
    const cycles = (cpu.pipeline & Pipeline.TAIL) >> Pipeline.TAIL_SHIFT;
    const end = clock.now;
    cpu.pipeline &= ~Pipeline.TAIL;
    for (let left = cycles; left > 0 && cpu.mode === CpuMode.RUNNING; left--) {
      if (clock.next >= end && !cpu.isSolicited && !traps.pending) break;
      clock.now = end - States.CYCLE * left;
      if (clock.next <= clock.now) clock.fireDue();
      else if (!this.interrupts.pending && !traps.pending) continue;
      if (cpu.mode === CpuMode.RUNNING && (traps.isDue(false) || this.request !== undefined)) {
        this.interpreter.multiplier.suspend(left);
        return;
      }
    }
    clock.now = end;
  }
}
