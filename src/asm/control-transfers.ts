import { Pipeline } from '../chip/layout.js';
import { decode, field } from '../frontend/decoder.js';
import { Condition, Mode, Op } from '../frontend/forms.js';

const WINDOWS = new Map<Op, number>([
  [Op.ATOMIC, 0],
  [Op.EXTR, Pipeline.ESFR],
  [Op.EXTP, Pipeline.PAGE],
  [Op.EXTPR, Pipeline.PAGE | Pipeline.ESFR],
  [Op.EXTS, Pipeline.SEGMENT],
  [Op.EXTSR, Pipeline.SEGMENT | Pipeline.ESFR],
]);

/** Whether an instruction is a jump, a call or a return that is taken whatever the flags are. */
export function alwaysBranches(bits: number): boolean {
  const { op, op1 } = decode(bits);
  if (op1.mode === Mode.CONDITION) return field(op1, bits) === Condition.UC;
  return op === Op.JMPS || (op >= Op.CALLR && op <= Op.RETI);
}

/** The window, as `Pipeline` bits, that the next line of straight code is in. */
export function windowAfter(bits: number, window: number): number {
  const { op, operands } = decode(bits);
  const opened = WINDOWS.get(op);
  if (opened !== undefined) return opened | ((field(operands[operands.length - 1], bits) + 1) * Pipeline.COUNT_ONE);
  return (window & Pipeline.COUNT) <= Pipeline.COUNT_ONE || alwaysBranches(bits) ? 0 : window - Pipeline.COUNT_ONE;
}
