import { type NamedRoutine, Variable } from '../ir/types.js';
import { GATES, HOST_CALLS } from './abi.js';
import { Emitter } from './emitter.js';
import { Locals } from './locals.js';
import { ModuleBuilder } from './module.js';

/** Only this module imports the table of regions: V8 keeps a copy of a table for each instance that does. */
export function emitBaseline(routines: readonly NamedRoutine[]): Uint8Array {
  const w = new ModuleBuilder(HOST_CALLS);
  w.m.addTableImport('regions', 'host', 'regions');
  for (const routine of routines) {
    const { name, parameters } = routine;
    const locals = new Locals(w, parameters, false, Variable.OWN);
    const body = new Emitter(w, locals, routine, new Set()).emit();
    w.addFunction(name, parameters, locals.count - parameters, [...body, w.m.unreachable()]);
  }
  for (const name of Object.keys(GATES)) w.m.addFunctionExport(name, name);
  return w.finish(true);
}
