import { hex } from '../base/hex.js';
import type { Image, ImageSymbol, Segment } from '../base/image.js';
import { isSfr } from '../chip/sfr.js';
import { decode, encode, extraField, field, isCall } from '../frontend/decoder.js';
import { branchTarget, disassemble, formatNumber, formatStatement, isIllegal } from '../frontend/disassembler.js';
import { isReserved } from './asm-expression.js';
import { builtIn } from './asm-symbols.js';
import { windowOfNextLine } from './control-transfers.js';
import { isDefiner } from './line.js';

export interface ListingRange {
  readonly start?: number;
  /** The first address that is left out. */
  readonly end?: number;
}

/** The bytes of one line. */
interface Piece {
  readonly address: number;
  readonly bytes: Uint8Array;
  /** The bytes as a little-endian number, if they are a whole instruction. */
  readonly bits?: number;
}

const INDENT = ' '.repeat(8);
const STATEMENT_WIDTH = 36;
const DATA_PER_LINE = 4;
const LONGEST_NAME = 255;

function clip(segments: readonly Segment[], { start = 0, end = Infinity }: ListingRange): Segment[] {
  return segments.flatMap(({ address, bytes }) => {
    const from = Math.max(address, start);
    const to = Math.min(address + bytes.length, end);
    return from < to ? { address: from, bytes: bytes.subarray(from - address, to - address) } : [];
  });
}

/** Whether no bit is set that the CPU ignores, so that the instruction's text stands for exactly these bytes. */
function isCanonical(bits: number): boolean {
  const form = decode(bits);
  const fields = form.operands.map((operand) => field(operand, bits));
  const extras = form.operands.map((operand) => extraField(operand, bits));
  return !isIllegal(bits) && encode(form, fields, extras) === bits;
}

function dataStatement({ bytes, bits }: Piece): string {
  const values = bits === undefined ? [...bytes] : [bits & 0xffff, bits >>> 16].slice(0, bytes.length / 2);
  const texts = values.map((value) => formatNumber(value, bits === undefined ? 2 : 4));
  return formatStatement(bits === undefined ? 'DB' : 'DW', texts);
}

class Listing {
  /** The image's own name for each place that has one. */
  private readonly symbols = new Map<number, ImageSymbol>();
  private readonly takenNames = new Set<string>();
  private readonly labels = new Map<number, string>();
  /** Variables at which no line starts. */
  private readonly equates = new Map<number, string>();

  constructor(
    private readonly segments: readonly Segment[],
    symbols: readonly ImageSymbol[],
  ) {
    for (const symbol of symbols) {
      const { address, kind } = symbol;
      if (kind === 'bit' || kind === 'constant' || this.symbols.get(address)?.kind === 'function') continue;
      this.symbols.set(address, symbol);
    }
    this.nameAddresses();
  }

  *lines(): Generator<string> {
    for (const [address, name] of this.equates) yield `${name} EQU ${formatNumber(address, 4)}`;
    for (const segment of this.segments) {
      yield `${INDENT}ORG ${formatNumber(segment.address, 4)}`;
      // An assembler cannot see into a DW, so the window that it knows of may differ from the CPU's.
      let window = 0;
      let cpuWindow = 0;
      for (const piece of this.pieces(segment)) {
        const { address, bytes, bits } = piece;
        const label = this.labels.get(address);
        if (label) yield `${label}:`;
        const isCode = bits !== undefined && isCanonical(bits);
        const text = isCode ? this.instruction(bits, address, window) : dataStatement(piece);
        const isPlain = bits === undefined || (isCode && window === cpuWindow);
        const meaning = isPlain ? text : this.meaning(bits, address, cpuWindow);
        const dump = Array.from(bytes, (byte) => hex(byte, 2)).join(' ');
        const note = meaning === text ? dump : `${dump.padEnd(11)}  ${meaning}`;
        yield `${INDENT}${text.padEnd(STATEMENT_WIDTH)} ; ${hex(address, 6)}  ${note}`;
        window = isCode ? windowOfNextLine(bits, window) : 0;
        cpuWindow = bits === undefined ? 0 : windowOfNextLine(bits, cpuWindow);
      }
    }
    yield `${INDENT}END`;
  }

  private meaning(bits: number, address: number, window: number): string {
    if (!isIllegal(bits)) return this.instruction(bits, address, window);
    const { isProtected, mnemonic } = decode(bits);
    return isProtected ? `broken ${mnemonic}` : 'undefined opcode';
  }

  private instruction(bits: number, pc: number, pipeline: number): string {
    const target = branchTarget(bits, pc);
    // A data address may equal a code label by chance, because the DPPs are not known.
    const symbolAt = (address: number) =>
      !isSfr(address) && (address === target || this.symbols.get(address)?.kind === 'data')
        ? (this.labels.get(address) ?? this.equates.get(address))
        : undefined;
    return disassemble(bits, pc, { pipeline, symbolAt });
  }

  /** A linear sweep that starts afresh at each of the image's symbols. */
  private *pieces({ address: start, bytes }: Segment): Generator<Piece> {
    let dataEnd = 0;
    for (let at = 0; at < bytes.length; ) {
      const address = start + at;
      const symbol = this.symbols.get(address);
      if (symbol) dataEnd = symbol.kind === 'data' ? at + (symbol.size ?? 0) : 0;
      let room = 1;
      const limit = Math.min(DATA_PER_LINE, bytes.length - at, 0x10000 - (address & 0xffff));
      while (room < limit && !this.symbols.has(address + room)) room++;
      const word = bytes[at] | (bytes[at + 1] << 8);
      const { length } = decode(word);
      if (at >= dataEnd && !(address & 1) && length <= room) {
        const bits = length === 2 ? word : word | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
        yield { address, bytes: bytes.subarray(at, at + length), bits };
        at += length;
      } else {
        const size = Math.min(room, at < dataEnd ? dataEnd - at : 2 - (address & 1));
        yield { address, bytes: bytes.subarray(at, at + size) };
        at += size;
      }
    }
  }

  private nameAddresses(): void {
    const prefixes = new Map<number, string>();
    for (const { address, bits } of this.allPieces()) {
      const target = bits === undefined ? undefined : branchTarget(bits, address);
      if (bits === undefined || target === undefined) continue;
      if (isCall(decode(bits).op)) prefixes.set(target, 'sub');
      else if (!prefixes.has(target)) prefixes.set(target, 'loc');
    }
    for (const { address } of this.allPieces()) {
      const prefix = prefixes.get(address);
      const name = this.symbols.get(address)?.name ?? (prefix && `${prefix}_${hex(address, 6)}`);
      if (name !== undefined) this.labels.set(address, this.claim(name, address));
    }
    for (const [address, { name, kind }] of this.symbols) {
      if (kind === 'data' && address <= 0xffff && !isSfr(address) && !this.labels.has(address)) {
        this.equates.set(address, this.claim(name, address));
      }
    }
  }

  private *allPieces(): Generator<Piece> {
    for (const segment of this.segments) yield* this.pieces(segment);
  }

  /** The nearest name that the assembler accepts and that is still free. */
  private claim(wanted: string, address: number): string {
    let name = wanted
      .slice(0, LONGEST_NAME)
      .replace(/[^\w?@]/g, '_')
      .replace(/^(?=\d|$)/, '_');
    const isFree = (key: string) => !(this.takenNames.has(key) || isReserved(key) || isDefiner(key) || builtIn(key));
    while (!isFree(name.toUpperCase())) name += `_${hex(address, 6)}`;
    this.takenNames.add(name.toUpperCase());
    return name;
  }
}

/** The lines of `listing`, one at a time, for images too large to hold as one string. */
export function listingLines(image: Pick<Image, 'segments' | 'symbols'>, range: ListingRange = {}): Iterable<string> {
  return new Listing(clip(image.segments, range), image.symbols).lines();
}

/** Source text that assembles back to exactly the image's bytes, whatever they are. */
export function listing(image: Pick<Image, 'segments' | 'symbols'>, range: ListingRange = {}): string {
  return `${[...listingLines(image, range)].join('\n')}\n`;
}
