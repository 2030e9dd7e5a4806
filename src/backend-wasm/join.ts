import { concatenate } from '../base/bytes.js';
import { REGION_CALLS } from './abi.js';

const enum Section {
  FUNCTION = 3,
  EXPORT = 7,
  CODE = 10,
}
/** The magic number and the version. */
const HEADER = 8;
const FUNCTION_EXPORT = 0;

/**
 * Makes one module out of regions' modules, which all have the same types and imports. It exports each function
 * under its place in the list. This works on the bytes, so that code from a cache needs no Binaryen.
 */
export function joinModules(modules: readonly Uint8Array[]): Uint8Array {
  const all = modules.map(sectionsOf);
  const entryOf = (id: Section) => (sections: Map<number, Uint8Array>) => sections.get(id)?.subarray(1) ?? [];
  const exports = modules.map((_, i) => {
    const name = new TextEncoder().encode(`${i}`);
    return [name.length, ...name, FUNCTION_EXPORT, ...leb128(Object.keys(REGION_CALLS).length + i)];
  });
  const list = (entries: readonly ArrayLike<number>[]) => concatenate([leb128(entries.length), ...entries]);
  const joined = new Map(all[0])
    .set(Section.FUNCTION, list(all.map(entryOf(Section.FUNCTION))))
    .set(Section.EXPORT, list(exports))
    .set(Section.CODE, list(all.map(entryOf(Section.CODE))));
  const sections = [...joined].flatMap(([id, content]) => [[id, ...leb128(content.length)], content]);
  return concatenate([modules[0].subarray(0, HEADER), ...sections]);
}

function sectionsOf(module: Uint8Array): Map<number, Uint8Array> {
  const sections = new Map<number, Uint8Array>();
  for (let at = HEADER; at < module.length; ) {
    const id = module[at++];
    let size = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      size |= (module[at] & 0x7f) << shift;
      more = module[at++] >= 0x80;
    }
    sections.set(id, module.subarray(at, at + size));
    at += size;
  }
  return sections;
}

function leb128(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...leb128(value >> 7)];
}
