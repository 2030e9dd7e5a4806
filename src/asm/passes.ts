import { decode } from '../frontend/decoder.js';
import { branchTarget, formatNumber } from '../frontend/disassembler.js';
import { Mode } from '../frontend/forms.js';
import { type Expression, evaluate, evaluateNumber, findName } from './asm-expression.js';
import { Definition, isPlace, sameValue, type Value } from './asm-symbols.js';
import { windowOfNextLine } from './control-transfers.js';
import { fail, MAX_PROBLEMS, type Problem, toProblem } from './diagnostics.js';
import { isGeneric, placeholder, translate } from './instructions.js';
import type { Argument } from './operand-syntax.js';
import type { Statement } from './statements.js';

const ADDRESS_SPACE = 0x1000000;
/** Each pass settles one more link of a chain of forward references in EQU, ORG and DS. */
const MAX_PASSES = 64;
/** After these rounds an instruction may only grow, so sizes cannot swing for ever. */
const FREE_ROUNDS = 4;
/** After these every JMP and CALL is long, which ends a chain in which each one pushes the next out of reach. */
const PATIENT_ROUNDS = 24;

function between(expression: Expression, what: string, min: number, max: number): number {
  const value = evaluateNumber(expression);
  if (value >= min && value <= max) return value;
  fail(`${what} ${formatNumber(value)} is not between ${min} and ${formatNumber(max)}`);
}

const isOwnName = ({ role }: Definition) => role !== 'undefined';

/** Whether an instruction's code depends on no address, its own included. */
function isAbsolute(args: readonly Argument[], { code, address }: Statement): boolean {
  const hasName = args.some(
    ({ expression, offset = 0 }) => findName(expression, isOwnName) ?? findName(offset, isOwnName),
  );
  return !hasName && branchTarget(code[0], address) === undefined;
}

/** The vendors leave an address and its parts for the linker to fill in, so they never give them a short form. */
function isAddressConstant({ mode, expression }: Argument): boolean {
  const isPart =
    typeof expression === 'object' && 'operator' in expression && /^(?:SEG|SOF|PAG|POF|DPP)/.test(expression.operator);
  const whole = isPart ? expression.left : expression;
  return mode === Mode.IMMEDIATE && whole instanceof Definition && isPlace(whole);
}

/** Gives every statement its address and size, and every instruction its code. */
class Layout {
  problems: Problem[] = [];
  /** The first statement whose symbol changed in this pass. */
  private unsettled: Statement | undefined;

  constructor(private readonly statements: readonly Statement[]) {}

  run(): void {
    for (let round = 0; ; round++) {
      if (!this.settleAddresses()) return;
      const resized = this.encode(round);
      if (!resized) return;
      if (round === PATIENT_ROUNDS + MAX_PASSES) {
        this.problems = [{ reason: 'the size of this instruction keeps changing', origin: resized.origin }];
        return;
      }
    }
  }

  private report(error: unknown, { origin }: Statement): void {
    const problem = toProblem(error, origin);
    if (this.problems.length < MAX_PROBLEMS) this.problems.push(problem);
  }

  private settleAddresses(): boolean {
    for (let pass = 1; ; pass++) {
      const unsettled = this.placeAll();
      if (!unsettled) return true;
      if (pass < MAX_PASSES) continue;
      const reason = `this value has not settled after ${MAX_PASSES} passes: does it depend on itself?`;
      this.problems = [{ reason, origin: unsettled.origin }];
      return false;
    }
  }

  private placeAll(): Statement | undefined {
    this.problems = [];
    this.unsettled = undefined;
    let address = 0;
    for (const statement of this.statements) {
      statement.address = address;
      try {
        this.place(statement);
        if (statement.address + statement.size > ADDRESS_SPACE) fail('this lies beyond the 16 MiB address space');
      } catch (error) {
        this.report(error, statement);
      }
      address = statement.address + statement.size;
      if (address > ADDRESS_SPACE) address = 0;
    }
    return this.unsettled;
  }

  private assign(symbol: Definition, value: Value, statement: Statement): void {
    if (!sameValue(symbol.value, value)) this.unsettled ??= statement;
    symbol.value = value;
  }

  private place(statement: Statement): void {
    const { action, address } = statement;
    // Throwing is slow, and a long chain of forward references would throw at every link in every pass.
    const isFull = this.problems.length >= MAX_PROBLEMS;
    if (isFull && 'expression' in action && findName(action.expression, ({ value }) => value === undefined)) return;
    switch (action.type) {
      case 'label':
        this.assign(action.symbol, address, statement);
        break;
      case 'equate':
        this.assign(action.symbol, evaluate(action.expression), statement);
        break;
      case 'endp':
        action.symbol.size = Math.max(0, address - Number(action.symbol.value));
        break;
      case 'org':
        statement.address = between(action.expression, 'the address', 0, ADDRESS_SPACE - 1);
        break;
      case 'skip':
      case 'align': {
        const boundary = between(action.expression, 'the alignment', 1, ADDRESS_SPACE);
        statement.size = (boundary - (address % boundary)) % boundary;
        break;
      }
      case 'reserve':
        statement.size = action.unit * between(action.expression, 'the count', 0, ADDRESS_SPACE);
        if (action.symbol) action.symbol.size = statement.size;
        break;
    }
  }

  /** Encodes every instruction at its present address, and gives the first one whose size changed. */
  private encode(round: number): Statement | undefined {
    let resized: Statement | undefined;
    let window = 0;
    for (const statement of this.statements) {
      const { action, address } = statement;
      if (action.type !== 'instruction') {
        if (action.type === 'org' || statement.size) window = 0;
        continue;
      }
      if (statement.finalIn === window) {
        window = windowOfNextLine(statement.code[0], window);
        continue;
      }
      statement.finalIn = -1;
      let minimumSize = round < FREE_ROUNDS ? 0 : statement.size;
      if (round >= PATIENT_ROUNDS && isGeneric(action.mnemonic)) minimumSize = Math.max(minimumSize, 4);
      if (action.isInSection && action.args.some(isAddressConstant)) minimumSize = Math.max(minimumSize, 4);
      try {
        statement.code = translate(action.mnemonic, action.args, { address, window, minimumSize, pages: action.pages });
      } catch (error) {
        this.report(error, statement);
        statement.code = [];
        window = windowOfNextLine(placeholder(action.mnemonic, action.args), window);
        continue;
      }
      if (round === 0 && isAbsolute(action.args, statement)) statement.finalIn = window;
      let size = 0;
      for (const bits of statement.code) {
        size += decode(bits).length;
        window = windowOfNextLine(bits, window);
      }
      if (size !== statement.size) resized ??= statement;
      statement.size = size;
    }
    return resized;
  }
}

export function layOut(statements: readonly Statement[]): Problem[] {
  const layout = new Layout(statements);
  layout.run();
  return layout.problems;
}
