import { Layout, Shortcuts } from '../../chip/layout.js';
import { and, not, or, shl, shr, xor } from '../../ir/expr.js';
import { type Expr, type NamedRoutine, Variable } from '../../ir/types.js';
import { at } from '../lift/builder.js';
import { Routine, type Script } from './routine.js';

/** Where the fields of a register's record lie, in the order of `chip/registers.ts`. */
function fieldsOf(b: Script, address: Expr) {
  const record = b.bind(shl(or(and(shr(address, 3), 0x100), and(shr(address, 1), 0xff)), Shortcuts.SHIFT));
  return (field: Shortcuts) => at(record, Layout.SHORTCUTS + field);
}

/** `readRegister(address)` and `writeRegister(address, value, mask)` take a register's shortcut, or else call the host. */
export function registerGates(): NamedRoutine[] {
  const read = new Routine();
  read.block('start', (b) => {
    const address = b.get(Variable.OWN, 0xfffe);
    const field = fieldsOf(b, address);
    b.when(b.load(1, field(Shortcuts.READABLE)), () => {
      b.store(1, field(Shortcuts.MARK), 1);
      b.return(b.load(2, at(address)));
    });
    b.return(b.invoke('read', [address]));
  });
  const write = new Routine();
  write.block('start', (b) => {
    const [address, value, mask] = [0xfffe, 0xffff, 0xffff].map((bits, i) => b.get(Variable.OWN + i, bits));
    const field = fieldsOf(b, address);
    const others = and(xor(value, b.load(2, at(address))), xor(b.load(2, field(Shortcuts.FREE_BITS)), -1));
    b.when(not(others), () =>
      b.when(b.load(8, field(Shortcuts.WRITE_UNTIL), 1), () => {
        b.store(2, at(address), value);
        b.return(0);
      }),
    );
    b.invoke('write', [address, value, mask]);
    b.return(0);
  });
  return [read.finish('readRegister', 1), write.finish('writeRegister', 3)];
}
