import { formatAddress } from '../base/hex.js';
import { Buscon } from '../chip/bus.js';
import type { Chip } from '../chip/chip.js';
import { Pipeline } from '../chip/layout.js';
import { Area } from '../chip/memory-map.js';
import { bitoffAddress } from '../frontend/decoder.js';
import { Mode, Op } from '../frontend/forms.js';
import { Conflict, conflictOf, describeConflict, portOf, Written, writtenIn } from '../frontend/hazards.js';
import { Cleared, clearedRecordOf } from '../tiers/cleared.js';
import type { Argument, Instruction } from './instruction-cache.js';
import type { Operands } from './operands.js';

/** The bits of a BUSCON register that say which lines a cycle uses. The others only time it. */
const BUS_TYPE = Buscon.MULTIPLEXED | Buscon.WIDE;

/** The mask of a bit operand that lies in a port, or else 0. */
function pinOf({ mode, value, extra }: Argument, port: number, pipeline: number): number {
  return mode === Mode.BITADDR && bitoffAddress(value, pipeline) === port ? 1 << extra : 0;
}

/** The pins whose levels matter to an instruction that reads a port. A bit instruction writes the others back. */
function pinsRead({ op, op1, op2 }: Instruction, pipeline: number): number {
  if (op >= Op.BMOV && op <= Op.BCMP) {
    const port = portOf(writtenIn(pipeline));
    const [target, source] = [pinOf(op1, port, pipeline), pinOf(op2, port, pipeline)];
    if (target === 0 || op === Op.BCMP) return target | source;
    return op <= Op.BMOVN ? ~target | source : 0xffff;
  }
  if (op === Op.JB || op === Op.JNB) return 1 << op1.extra;
  if (op === Op.BSET || op === Op.BCLR) return ~(1 << op1.extra);
  return op === Op.BFLDL || op === Op.BFLDH ? ~(op2.value << (op === Op.BFLDH ? 8 : 0)) : 0xffff;
}

/** Looks at an instruction that follows a write to CP, SP, a DPP, a port's direction or the bus's set-up. */
export class HazardWatch {
  /** The symbol at an address, or nothing. */
  symbolAt: (pc: number) => string = () => '';
  private readonly warned = new Set<number>();

  constructor(
    private readonly chip: Chip,
    private readonly operands: Operands,
  ) {}

  /** A write that changed nothing cannot come too late. */
  check(instruction: Instruction, pipeline: number): void {
    const { cpu, registers, clock } = this.chip;
    const { pc, bits, op1, op2 } = instruction;
    const conflict = conflictOf(pipeline, bits);
    if (conflict === Conflict.NONE) {
      this.clear(instruction, pipeline);
      return;
    }
    const written = writtenIn(pipeline);
    const changed = (cpu.replaced ^ registers.get(cpu.replaced >>> 16)) & 0xffff;
    if (!(written >= Written.DIRECTION ? changed & pinsRead(instruction, pipeline) : changed)) return;
    if (conflict === Conflict.POSSIBLE && !this.relies(op1, written, pipeline) && !this.relies(op2, written, pipeline))
      return;
    this.warn(pc, describeConflict(pipeline, cpu.replaced >>> 16));
    // A run that stops for it must do so every time.
    if (!clock.summoned) this.warned.add(this.clear(instruction, pipeline));
  }

  /** Makes every tier show it again the instructions that have warned. A snapshot may have taken that back. */
  rearm(): void {
    if (this.warned.size === 0) return;
    for (const record of this.warned) this.chip.memory.i32[record + (Cleared.PIPELINE >> 2)] = 0;
    this.warned.clear();
  }

  /** Tells what the instruction at an address does wrong. */
  warn(pc: number, what: string): void {
    const describe = () => {
      const symbol = this.symbolAt(pc);
      return `pipeline hazard: the instruction at ${formatAddress(pc)}${symbol && ` (${symbol})`} ${what}`;
    };
    this.chip.warnings.once('hazard', describe, pc);
  }

  /** Lets the faster tiers run an instruction unseen. Gives the index of its record. */
  private clear({ pc, bits, mask }: Instruction, pipeline: number): number {
    const { i32 } = this.chip.memory;
    const record = clearedRecordOf(pc) >> 2;
    i32[record + (Cleared.PC >> 2)] = pc;
    i32[record + (Cleared.PIPELINE >> 2)] = pipeline & Pipeline.CONTEXT;
    i32[record + (Cleared.BITS >> 2)] = bits;
    i32[record + (Cleared.MASK >> 2)] = mask;
    return record;
  }

  private relies(operand: Argument, written: Written, pipeline: number): boolean {
    if (operand.mode < Mode.MEM || operand.mode > Mode.INDEXED) return false;
    const long = this.operands.peekLong(operand);
    if (written !== Written.BUS) return long >> 14 === written - Written.DPP0;
    const address = this.operands.physical(long, pipeline);
    const { registers, cpu } = this.chip;
    const register = cpu.replaced >>> 16;
    const now = registers.get(register);
    registers.set(register, cpu.replaced);
    const old = this.meaningOf(address);
    registers.set(register, now);
    return old !== this.meaningOf(address);
  }

  /** A number that differs if an address leads elsewhere. */
  private meaningOf(address: number): number {
    const { map, bus } = this.chip;
    const { area, window } = map.resolve(address, false);
    return area === Area.EXTERNAL ? (window << 8) | (bus.buscon(window) & BUS_TYPE) | area : area;
  }
}
