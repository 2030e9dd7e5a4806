import { Pipeline } from '../chip/layout.js';
import { Condition, type Form, Mode, Op, type Operand } from './forms.js';
import { FORMS, UNDEFINED_FORM } from './table.js';

const BY_NUMBER = [UNDEFINED_FORM, ...FORMS];
const NUMBERS = new Uint8Array(0x10000);
FORMS.forEach(({ pattern, selector }, index) => {
  const free = 0xffff & ~selector;
  for (let rest = free; ; rest = (rest - 1) & free) {
    NUMBERS[(pattern & selector) | rest] = index + 1;
    if (rest === 0) break;
  }
});

/** The form that an instruction's first word selects. */
export function decode(bits: number): Form {
  return BY_NUMBER[NUMBERS[bits & 0xffff]];
}

export function field(operand: Operand, bits: number): number {
  return (bits >> operand.shift) & operand.mask;
}

/** A bit's position, or the constant of [Rw+#data16]. */
export function extraField(operand: Operand, bits: number): number {
  return (bits >> operand.extraShift) & operand.extraMask;
}

/** The bytes of an instruction as one little-endian number, from each operand's field and extra field. */
export function encode(form: Form, fields: readonly number[], extras: readonly number[] = []): number {
  return form.operands.reduce((bits, operand, i) => {
    const extra = operand.mode === Mode.GPR ? fields[i] : (extras[i] ?? 0);
    return bits | ((fields[i] & operand.mask) << operand.shift) | ((extra & operand.extraMask) << operand.extraShift);
  }, form.pattern);
}

/** The address after an instruction. IP wraps within its segment. */
export function advance(pc: number, bytes: number): number {
  return (pc & 0xff0000) | ((pc + bytes) & 0xffff);
}

/** The target of `rel`, given the address of the next instruction. */
export function relativeTarget(next: number, rel: number): number {
  return advance(next, (rel << 24) >> 23);
}

/** The address that a `reg` field below F0h names. */
export function regAddress(reg: number, pipeline: number): number {
  return (pipeline & Pipeline.ESFR ? 0xf000 : 0xfe00) + 2 * reg;
}

/** The address that a `bitoff` field below F0h names. */
export function bitoffAddress(bitoff: number, pipeline: number): number {
  return bitoff < 0x80 ? 0xfd00 + 2 * bitoff : regAddress(bitoff, pipeline);
}

/** Whether an instruction always jumps to a target that it holds itself. */
export function isUnconditionalJump({ op, op1 }: Form, bits: number): boolean {
  return op === Op.JMPS || ((op === Op.JMPR || op === Op.JMPA) && field(op1, bits) === Condition.UC);
}

/** Where a branch goes, if the instruction itself tells. */
export function staticTarget({ op, op1, op2, length }: Form, bits: number, pc: number, segmented: boolean) {
  const last = op2.mode === Mode.NONE ? op1 : op2;
  if (op === Op.TRAP) return (segmented ? 0 : pc & 0xff0000) | (4 * field(op1, bits));
  if (last.mode === Mode.RELATIVE) return relativeTarget(advance(pc, length), field(last, bits));
  if (last.mode !== Mode.CADDR) return undefined;
  return (op1.mode === Mode.SEGMENT ? field(op1, bits) << 16 : pc & 0xff0000) | field(last, bits);
}

export function isBranch(op: Op): boolean {
  return op >= Op.JMPR && op <= Op.RETI;
}

/** TRAP counts as one. */
export function isCall(op: Op): boolean {
  return op >= Op.CALLR && op <= Op.TRAP;
}

/** Whether the next instruction can be the one after this. */
export function canFallThrough({ op, op1 }: Form, bits: number): boolean {
  if (op1.mode === Mode.CONDITION) return field(op1, bits) !== Condition.UC;
  return !isBranch(op) || op1.mode === Mode.BITADDR;
}

/** The `Pipeline.WINDOW` bits once one more instruction has been counted off. */
export function windowLeft(pipeline: number): number {
  return (pipeline & Pipeline.COUNT) > Pipeline.COUNT_ONE ? (pipeline & Pipeline.WINDOW) - Pipeline.COUNT_ONE : 0;
}

/** The `Pipeline.WINDOW` bits that an instruction leaves for the next, given its own. */
export function windowAfter({ op, op1, op2 }: Form, bits: number, window: number): number {
  if (op < Op.ATOMIC || op > Op.EXTSR) return windowLeft(window);
  const count = field(op <= Op.EXTR ? op1 : op2, bits) + 1;
  const esfr = op === Op.EXTR || op === Op.EXTPR || op === Op.EXTSR ? Pipeline.ESFR : 0;
  const override = op <= Op.EXTR ? 0 : op <= Op.EXTPR ? Pipeline.PAGE : Pipeline.SEGMENT;
  return count * Pipeline.COUNT_ONE + esfr + override;
}
