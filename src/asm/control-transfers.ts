import { decode, field, windowAfter } from '../frontend/decoder.js';
import { Condition, Mode, Op } from '../frontend/forms.js';

/** Whether an instruction is a jump, a call or a return that is taken whatever the flags are. */
export function alwaysBranches(bits: number): boolean {
  const { op, op1 } = decode(bits);
  if (op1.mode === Mode.CONDITION) return field(op1, bits) === Condition.UC;
  return op === Op.JMPS || (op >= Op.CALLR && op <= Op.RETI);
}

/** The window, as `Pipeline` bits, that the next line of straight code is in. */
export function windowOfNextLine(bits: number, window: number): number {
  return alwaysBranches(bits) ? 0 : windowAfter(decode(bits), bits, window);
}
