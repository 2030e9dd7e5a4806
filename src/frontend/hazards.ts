import { BUSCONS } from '../chip/bus.js';
import { Pipeline } from '../chip/layout.js';
import { Core, SFR, SFR_NAMES } from '../chip/sfr.js';
import { bitoffAddress, decode, field, regAddress } from './decoder.js';
import { type Form, Mode, Op, type Operand } from './forms.js';

/** The values of `Pipeline.WRITTEN`: a register whose new value comes too late for the next instruction. */
export const enum Written {
  NOTHING,
  CP,
  DPP0,
  /** SYSCON, a BUSCONx or an ADDRSELx. */
  BUS = DPP0 + 4,
  /** The direction register of the first of `PORTS`. */
  DIRECTION,
}

const PORTS = ['P0L', 'P0H', 'P1L', 'P1H', 'P2', 'P3', 'P4', 'P6', 'P7', 'P8'] as const;
const ADDRSELS = [SFR.ADDRSEL1, SFR.ADDRSEL2, SFR.ADDRSEL3, SFR.ADDRSEL4];
export const BUS_REGISTERS: readonly number[] = [Core.SYSCON, ...BUSCONS, ...ADDRSELS];

const CODES: readonly (readonly [address: number, code: Written])[] = [
  [Core.CP, Written.CP],
  ...[0, 1, 2, 3].map((i) => [Core.DPP0 + 2 * i, Written.DPP0 + i] as const),
  ...BUS_REGISTERS.map((address) => [address, Written.BUS] as const),
  ...PORTS.map((port, i) => [SFR[`D${port}`], Written.DIRECTION + i] as const),
];

const indexOf = (address: number) => (address & 0xfff) >> 1;
const WRITE_HAZARDS = new Int32Array(0x800);
for (const [address, code] of CODES) WRITE_HAZARDS[indexOf(address)] = code << Pipeline.WRITTEN_SHIFT;
WRITE_HAZARDS[indexOf(Core.PSW)] = Pipeline.PSW_WRITTEN;
WRITE_HAZARDS[indexOf(Core.SP)] = Pipeline.SP_WRITTEN;

/** The hazards that an explicit write to an SFR leaves for the next instruction. */
export function sfrWriteHazards(address: number): number {
  return Pipeline.SFR_WRITTEN | WRITE_HAZARDS[indexOf(address)];
}

export function writtenIn(pipeline: number): Written {
  return (pipeline & Pipeline.WRITTEN) >> Pipeline.WRITTEN_SHIFT;
}

/** The address of the port whose direction was written. */
export function portOf(written: Written): number {
  return SFR[PORTS[written - Written.DIRECTION]];
}

/** Whether an instruction uses what the one before it wrote. */
export const enum Conflict {
  NONE,
  /** That depends on the addresses of its `longOperands`. */
  POSSIBLE,
  CERTAIN,
}

/** The operands that go through a DPP. */
export function longOperands({ operands }: Form): Operand[] {
  return operands.filter(({ mode }) => mode >= Mode.MEM && mode <= Mode.INDEXED);
}

export function conflictOf(pipeline: number, bits: number): Conflict {
  const form = decode(bits);
  const written = writtenIn(pipeline);
  const certainIf = (holds: boolean) => (holds ? Conflict.CERTAIN : Conflict.NONE);
  if (pipeline & Pipeline.SP_WRITTEN) return certainIf(form.op === Op.POP || (form.op >= Op.RET && form.op <= Op.RETI));
  if (written === Written.NOTHING) return Conflict.NONE;
  if (written === Written.CP) return certainIf(form.operands.some((operand) => usesGpr(operand, bits)));
  if (written >= Written.DIRECTION) return certainIf(reads(portOf(written), bits, pipeline));
  const long = longOperands(form);
  if (written === Written.BUS) return long.length > 0 ? Conflict.POSSIBLE : Conflict.NONE;
  if (pipeline & (Pipeline.PAGE | Pipeline.SEGMENT)) return Conflict.NONE;
  if (long.some((operand) => operand.mode === Mode.MEM && field(operand, bits) >> 14 === written - Written.DPP0)) {
    return Conflict.CERTAIN;
  }
  return long.some(({ mode }) => mode !== Mode.MEM) ? Conflict.POSSIBLE : Conflict.NONE;
}

/** What an instruction in conflict does. `register` is the address of the one that was written. */
export function describeConflict(pipeline: number, register: number): string {
  const written = writtenIn(pipeline);
  if (pipeline & Pipeline.SP_WRITTEN) return 'pops right after a write to SP';
  if (written === Written.CP) return 'uses a GPR right after a write to CP';
  if (written === Written.BUS) return `relies on the mapping that ${SFR_NAMES.get(register)} has only just been given`;
  if (written < Written.BUS) return `addresses through DPP${written - Written.DPP0} right after a write to it`;
  const port = PORTS[written - Written.DIRECTION];
  return `reads ${port} right after a write to D${port}`;
}

/** Whether a mode's field names a GPR from F0h on, and else a word of RAM or a register. */
export function isShort(mode: Mode): boolean {
  return mode >= Mode.REG && mode <= Mode.BITADDR;
}

export function mayUseGpr(mode: Mode): boolean {
  return (
    isShort(mode) || mode === Mode.GPR || mode === Mode.CODE_POINTER || (mode >= Mode.INDIRECT && mode <= Mode.INDEXED)
  );
}

function usesGpr(operand: Operand, bits: number): boolean {
  return isShort(operand.mode) ? field(operand, bits) >= 0xf0 : mayUseGpr(operand.mode);
}

/** Whether an instruction names a register and reads it, as a bit instruction does to change it. */
function reads(address: number, bits: number, pipeline: number): boolean {
  const { op, operands } = decode(bits);
  const onlyWritesFirst = (op >= Op.MOV && op <= Op.MOVBS) || op === Op.POP || op === Op.RETP;
  return operands.slice(onlyWritesFirst ? 1 : 0).some((operand) => {
    const value = field(operand, bits);
    if (operand.mode === Mode.MEM) return (value & ~1) === address && !(pipeline & (Pipeline.PAGE | Pipeline.SEGMENT));
    if (!isShort(operand.mode) || value >= 0xf0) return false;
    return (operand.mode === Mode.REG ? regAddress : bitoffAddress)(value, pipeline) === address;
  });
}
