import type { Chip } from '../chip/chip.js';
import { Reach } from '../interp/instruction-cache.js';
import type { Interpreter } from '../interp/interpreter.js';

/** Sees each instruction. While there is one, everything is interpreted and nothing is skipped. */
export interface StepObserver {
  before(): void;
  after(): void;
  /** For how many clocks from now it need see nothing, so that they can run at full speed. */
  unobserved?(): number;
}

/** Sees what the CPU does between instructions: a PEC transfer, or the entry into an interrupt or hardware trap. */
export interface ServiceObserver {
  /** `vector` is that of the trap or of the requesting source. */
  beforeService(vector: number, pec: boolean): void;
  afterService(vector: number, pec: boolean): void;
}

export interface Engine {
  /** Whether most instructions so far have run in compiled code. */
  readonly isMostlyCompiled?: boolean;
  /** How many instructions ran as compiled code. */
  readonly compiledInstructions: number;
  /**
   * Runs at least one instruction, and stops at the clock's deadline or before a barrier. It may go on past events and
   * interrupts, as far as `horizon`, for as long as nothing has summoned the run loop.
   */
  execute(horizon: number): void;
  /**
   * The same, but it starts with the request that is due, if it can serve that itself. Else the clock stands still. Tells
   * whether the CPU has gone back to idle mode with nothing else for the run loop to see.
   */
  serve?(horizon: number): boolean;
}

export class InterpretingEngine implements Engine {
  readonly compiledInstructions = 0;

  constructor(
    private readonly chip: Chip,
    private readonly interpreter: Interpreter,
  ) {}

  execute(): void {
    const { clock, cpu } = this.chip;
    const { entries } = this.interpreter;
    do this.interpreter.run(Reach.DEADLINE);
    while (clock.now < clock.deadline && entries.at(cpu.pc) >= 0);
  }
}
