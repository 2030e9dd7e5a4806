import { Slot } from '../../chip/layout.js';
import { and, eq } from '../../ir/expr.js';
import { type NamedRoutine, Variable } from '../../ir/types.js';
import { decode, field } from '../decoder.js';
import { type Form, Mode, Op } from '../forms.js';
import { FORMS } from '../table.js';
import { Own, Word } from './baseline-state.js';
import { ENDINGS, Handler } from './handlers.js';
import { Routine, type Script } from './routine.js';

const COMMON_ON_REGISTERS = [Op.ADD, Op.ADDC, Op.SUB, Op.SUBC, Op.CMP, Op.AND, Op.OR, Op.SHL, Op.SHR, Op.MOVBZ];
const COMMON = [Op.JMPR, Op.JMPA, Op.JB, Op.JNB, Op.CALLS, Op.RETS, Op.BCLR, Op.BSET, Op.EXTP, Op.NOP, Op.MUL, Op.MULU];

/**
 * Whether compilers use a form so often that the loop itself runs it, as long as its operands are in plain memory. V8
 * gives up on allocating registers well in a function much larger than these make.
 */
function isCommon({ op, operands, byte }: Form): boolean {
  const inMemory = operands.filter(({ mode }) => mode >= Mode.MEM && mode <= Mode.INDEXED);
  const [first, second] = operands.map(({ mode }) => mode);
  if (op === Op.MOV) return inMemory.length < 2 && !(byte && first === Mode.PRE_DECREMENT);
  if (inMemory.length === 0)
    return COMMON.includes(op) || (COMMON_ON_REGISTERS.includes(op) && (!byte || op === Op.CMP));
  if (op === Op.MOVBZ) return second === Mode.MEM;
  return op === Op.CMP && second !== Mode.POST_INCREMENT;
}

const nameOf = (form: Form) => `form ${FORMS.indexOf(form)}`;
const isHandled = ({ op }: Form) => op <= Op.IDLE;

/** For each form, the routine that runs it with any operands. It takes the instruction's bits, and gives an ending. */
export function formRoutines(observed: boolean): NamedRoutine[] {
  return FORMS.filter((form) => isHandled(form) && form.op !== Op.JMPR).map((form) => {
    const routine = new Routine();
    const lift = (name: string, segmented: boolean) =>
      routine.block(name, (b) => {
        b.bailTo('slow');
        new Handler(b, form, { observed, calls: true }, segmented).lift();
      });
    const pushesCsp = form.op === Op.TRAP || form.op === Op.RETI;
    routine.block('start', (b) => {
      b.set(Own.PC, b.word(Slot.PC));
      b.set(Variable.FUEL, b.word(Slot.FUEL));
      if (pushesCsp) b.gotoIf(eq(b.word(Word.ADDRESS_MASK), 0xffff), 'SGTDIS');
      b.goto('segmented');
    });
    lift('segmented', true);
    if (pushesCsp) lift('SGTDIS', false);
    for (const [code, ending] of ENDINGS.entries()) {
      if (!routine.has(ending)) continue;
      routine.block(ending, (b) => {
        b.setWord(Slot.PC, b.get(Own.PC));
        b.setWord(Slot.FUEL, b.get(Variable.FUEL));
        if (ending.endsWith('jump') || ending === 'reti') b.setWord(Word.TARGET, b.get(Own.TARGET));
        b.return(code);
      });
    }
    return routine.finish(nameOf(form), 1);
  });
}

/** Adds the loop's blocks for the instructions that start with a byte, and gives the name of the first. */
export function blockOfOpcode(routine: Routine, opcode: number, observed: boolean): string {
  const forms = [...new Set(Array.from({ length: 0x100 }, (_, second) => decode(opcode | (second << 8))))];
  const names = forms.map((form) => blockOfForm(routine, form, opcode, observed));
  if (forms.length === 1) return names[0];
  routine.block(`opcode ${opcode}`, (b) => {
    const bits = b.get(Own.BITS);
    for (const [i, { selector, pattern }] of forms.slice(0, -1).entries()) {
      b.gotoIf(eq(and(bits, selector & 0xff00), pattern & selector & 0xff00), names[i]);
    }
    b.goto(names[forms.length - 1]);
  });
  return `opcode ${opcode}`;
}

/** Each condition of JMPR has a block. */
function blockOfForm(routine: Routine, form: Form, opcode: number, observed: boolean): string {
  if (!isHandled(form)) return 'slow';
  const condition = form.op === Op.JMPR ? field(form.op1, opcode) : undefined;
  const name = `${nameOf(form)} ${condition ?? ''}`;
  const call = (b: Script) => {
    b.setWord(Slot.PC, b.get(Own.PC));
    b.setWord(Slot.FUEL, b.get(Variable.FUEL));
    b.flush();
    b.set(Own.VALUE, b.invoke(nameOf(form), [b.get(Own.BITS)]));
    b.goto('called');
  };
  if (routine.has(name)) return name;
  routine.block(name, (b) => {
    b.bailTo(condition === undefined ? `${name} call` : 'slow');
    if (isCommon(form)) new Handler(b, form, { observed, calls: false }).lift(condition);
    else call(b);
  });
  if (routine.has(`${name} call`)) routine.block(`${name} call`, call);
  return name;
}
