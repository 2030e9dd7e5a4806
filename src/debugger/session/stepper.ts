import { InputError } from '../../base/errors.js';
import type { SourceLine } from '../../base/image.js';
import { canFallThrough, decode, isBranch, isCall } from '../../frontend/decoder.js';
import { Op } from '../../frontend/forms.js';
import type { Machine } from '../../machine/machine.js';
import { instructionsOf, isSameLine } from './code.js';
import { instructionAt, isReturn, stackPointer } from './instruction.js';
import { peek } from './named-places.js';
import type { Travel } from './travel.js';
import { bytesPushed, type Frame, unwind } from './unwind.js';

/** Whether to step into the routine that has code at this address. */
type Enters = (address: number) => boolean;

const NEVER: Enters = () => false;

/** Steps by instruction, line and routine. Recursion and interrupts are told from the routine in hand by SP. */
export class Stepper {
  constructor(
    private readonly machine: Machine,
    private readonly travel: Travel,
  ) {}

  /** To the next instruction that runs, even if that is a handler's. */
  async instruction(): Promise<void> {
    const { machine } = this;
    const start = machine.cycles;
    await this.travel.forward({ addresses: 'any', reached: () => machine.cycles > start });
  }

  /** One instruction of this routine. It tells whether that was a call which it went into. */
  async over(enters = NEVER): Promise<boolean> {
    const { machine, travel } = this;
    await this.letInterruptsPass();
    const { form, next } = instructionAt(machine, machine.pc);
    const before = this.sp;
    await travel.forward({}, machine.cycles + 1);
    const inside = this.sp;
    const hasCalled = isCall(form.op) && inside !== before;
    if (hasCalled && !enters(machine.pc)) {
      await travel.forward({ addresses: [next], reached: () => this.sp > inside });
      return false;
    }
    await this.letInterruptsPass();
    return hasCalled;
  }

  /** To another source line, and with `into`, into routines that have lines. Code with none goes by instruction. */
  async line(into: boolean): Promise<void> {
    const { machine } = this;
    const line = this.lineHere;
    const enters = into ? (address: number) => !line || this.hasLine(address) : NEVER;
    const seen = new Set<number>();
    do {
      const state = this.sp * 0x1000000 + machine.pc;
      if (line && seen.has(state)) {
        await this.runLoop(line, enters);
        if (!isSameLine(this.lineHere, line)) return;
      }
      seen.add(state);
    } while (!(await this.over(enters)) && line && isSameLine(this.lineHere, line));
  }

  /** Until the routine of this frame has returned. */
  async finish(frame: number): Promise<void> {
    const { pc, sp } = this.callerOf(frame);
    await this.travel.forward({ addresses: [pc], reached: () => this.sp >= sp });
  }

  async instructionBack(): Promise<void> {
    await this.travel.backward({ traced: () => true });
  }

  async overBack(enters = NEVER): Promise<void> {
    await this.travel.backward({ traced: this.ownInstructions(this.sp, enters) });
  }

  /** To the start of this line, or from there to the start of the line before. */
  async lineBack(into: boolean): Promise<void> {
    const hadLine = this.lineHere !== undefined;
    const enters = into ? (address: number) => !hadLine || this.hasLine(address) : NEVER;
    await this.overBack(enters);
    const line = this.lineHere;
    if (hadLine && line) await this.travel.backwardTo(() => this.findStartOf(line, enters));
  }

  /** To the call of this frame's routine, or to the last instruction before its interrupt. */
  async finishBack(frame: number): Promise<void> {
    const { site, sp, left } = this.callerOf(frame);
    const atCall = { addresses: [site], reached: () => this.sp >= sp };
    await this.travel.backward(left === 'call' ? atCall : { traced: this.ownInstructions(sp, () => true) });
  }

  private get sp(): number {
    return stackPointer(this.machine);
  }

  private get lineHere(): SourceLine | undefined {
    return this.machine.symbols.lineAt(this.machine.pc);
  }

  private hasLine(address: number): boolean {
    return this.machine.symbols.lineAt(address) !== undefined;
  }

  private callerOf(frame: number): Frame {
    const caller = unwind(this.machine).at(frame + 1);
    if (!caller) throw new InputError('this is the outermost routine: the stack shows no caller');
    return caller;
  }

  /** Ends when the instruction at the PC is really the next to run. */
  private async letInterruptsPass(): Promise<void> {
    const { machine, travel, sp } = this;
    const { pc } = machine;
    await travel.forward({ addresses: 'any' });
    if (machine.pc !== pc || this.sp !== sp) await travel.forward({ addresses: [pc], reached: () => this.sp === sp });
  }

  /** Runs a loop within a line at full speed, up to a way out or to an instruction that has to be stepped. */
  private async runLoop(line: SourceLine, enters: Enters): Promise<void> {
    const { sp } = this;
    const code = instructionsOf(this.machine, line);
    const inside = new Set(code.map(({ address }) => address));
    const addresses = code.flatMap((instruction) => {
      const { address, form, bits, next, target } = instruction;
      const calls = isCall(form.op);
      const isUnclear = isBranch(form.op) && (target === undefined || (calls && enters(target)));
      if (isUnclear || bytesPushed(instruction) !== 0) return [address];
      const ways = [calls || canFallThrough(form, bits) ? next : undefined, calls ? undefined : target];
      return ways.filter((way): way is number => way !== undefined && !inside.has(way));
    });
    await this.travel.forward({ addresses, reached: () => this.sp === sp });
  }

  /** Goes back out of a line, and then on to where it was entered. */
  private async findStartOf(line: SourceLine, enters: Enters): Promise<void> {
    const { machine, travel } = this;
    const addresses = new Set(instructionsOf(machine, line).map(({ address }) => address));
    let level = this.sp;
    while (addresses.has(machine.pc)) {
      level = this.sp;
      const isOwn = this.ownInstructions(level, enters);
      await travel.backward({ traced: (pc, sp) => isOwn(pc, sp) && (sp !== level || !addresses.has(pc)) });
    }
    await travel.forward({ addresses: [...addresses], reached: () => this.sp === level });
  }

  /** Picks the instructions of the routine whose SP is `level`, and of its callers. Of a callee only the return shows. */
  private ownInstructions(level: number, enters: Enters): (pc: number, before: number) => boolean {
    return (pc, before) => {
      if (before >= level) return true;
      if (this.sp < level) return false;
      const { op } = decode(peek(this.machine, pc, 2));
      return !isReturn(op) || (op !== Op.RETI && enters(pc));
    };
  }
}
