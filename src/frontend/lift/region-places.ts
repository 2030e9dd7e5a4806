import { Layout, Page, Pipeline, Slot } from '../../chip/layout.js';
import { Core, isSfr, SFR } from '../../chip/sfr.js';
import { add, and, below, constantOf, eq, ne, or, select, shl, shr, sub, toExpr, type Value } from '../../ir/expr.js';
import { type Target, uses } from '../../ir/target.js';
import { type Expr, type KnownPage, Variable } from '../../ir/types.js';
import { bitoffAddress, regAddress } from '../decoder.js';
import { BUS_REGISTERS, sfrWriteHazards } from '../hazards.js';
import { States } from '../timing.js';
import { ALWAYS_SLOW, at, type Builder } from './builder.js';
import { readCoreRegister, sfrDelay, writeCoreRegister } from './core-registers.js';
import type { Flags } from './lazy-flags.js';
import { BANK_SIZE, notAnOperand, type Place, Places, Use } from './places.js';

/** Writing these changes the meaning or the timing of addresses, or traps. */
const RECONFIGURING: readonly number[] = [...BUS_REGISTERS, SFR.XPERCON, Core.TFR];

/** The addressing modes of an instruction whose bits are known. Whatever is not plain memory or a known SFR bails. */
export class RegionPlaces extends Places {
  /** A bit for each DPP that the block has written, and for each whose assumed value it has used. */
  writtenDpps = 0;
  usedDpps = 0;
  readonly usedPages = new Set<KnownPage>();
  switchesBank = false;

  constructor(
    b: Builder,
    private readonly flags: Flags,
    private readonly target: Target,
    private readonly pages: readonly KnownPage[],
    private readonly tight: boolean,
  ) {
    super(b);
  }

  protected get ramStart(): number {
    return this.target.ramStart;
  }

  protected get stackMask(): number {
    return this.target.stackMask;
  }

  protected get tracksStack(): boolean {
    return this.target.flow !== undefined;
  }

  protected get watching(): boolean {
    return this.target.watching;
  }

  override checkStack(added: boolean): void {
    const { b } = this;
    if (!(b.path.hazards & Pipeline.SP_WRITTEN)) return;
    const sp = b.cell(Variable.SP);
    b.bailIf(added ? below(b.load(2, at(Core.STKUN)), sp) : below(sp, b.load(2, at(Core.STKOV))));
  }

  gpr(known: Value, byte: boolean): Place {
    const { b } = this;
    const number = constantOf(known) ?? notAnOperand();
    if (!byte) return { read: () => b.cell(number), write: (value) => b.setCell(number, value) };
    const [cell, shift] = [number >> 1, 8 * (number & 1)];
    const inMemory = () => !this.tight && !b.path.known.has(cell);
    return {
      read: () =>
        inMemory() ? b.load(1, at(b.cell(Variable.CP), number)) : b.bind(and(shr(b.cell(cell), shift), 0xff)),
      write: (value) => {
        if (inMemory()) b.store(1, at(b.cell(Variable.CP), number), value);
        else b.setCell(cell, or(and(b.cell(cell), 0xff00 >> shift), shl(value, shift)));
      },
    };
  }

  protected short(known: Expr, isReg: boolean, byte: boolean, use: Use): Place {
    const value = constantOf(known) ?? notAnOperand();
    if (value >= 0xf0) return this.gpr(value & 15, byte);
    return this.fixed((isReg ? regAddress : bitoffAddress)(value, this.b.path.window), byte, use);
  }

  protected long(address: Expr, byte: boolean, use: Use, indirect: boolean): Place {
    const { b } = this;
    const { override, window, dpps } = b.path;
    const known = constantOf(address);
    const dpp = known === undefined ? undefined : dpps[(known >> 14) & 3];
    if (!byte) b.bailIf(and(address, 1));
    let page: Expr;
    if (override && window & Pipeline.PAGE) {
      page = override;
    } else if (override && window & Pipeline.SEGMENT) {
      page = or(shl(override, 2), and(shr(address, 14), 3));
    } else if (known !== undefined && dpp !== undefined) {
      this.usedDpps |= (1 << ((known >> 14) & 3)) & ~this.writtenDpps;
      page = toExpr(dpp);
    } else if (known !== undefined && isSfr(known)) {
      // Through any other page, this would be an odd way to reach memory.
      b.bailIf(ne(b.load(2, at(Core.DPP3)), 3));
      page = toExpr(3);
    } else if ([0, 1, 2, 3].every((i) => dpps[i] === i) && this.writtenDpps === 0) {
      // As after a reset, and in the linear memory models: every address stands for itself.
      this.usedDpps = 0xf;
      return this.paged(0, 0xff, address, byte, use, indirect);
    } else {
      page = b.load(2, at(and(shr(address, 13), 6), Core.DPP0), 0x3ff);
    }
    if (!this.target.segmented) page = and(page, 3);

    const physical = constantOf(or(shl(page, 14), and(address, 0x3fff)));
    if (physical !== undefined && physical >> 12 === 0xf) return this.fixed(physical, byte, use, indirect);
    const place = physical === undefined ? undefined : this.inKnownPage(physical, byte, use);
    return place ?? this.paged(page, 0x3f, address, byte, use, indirect);
  }

  /** A tight region keeps its copies of the GPRs, and bails if the store hits one. Any other drops them. */
  protected override checkBank(host: Expr, words: number): void {
    const { b } = this;
    const more = 2 * (words - 1);
    if (this.tight) b.bailIf(below(sub(add(host, more), b.cell(Variable.CP)), BANK_SIZE + more));
  }

  protected override store(host: Expr, width: 1 | 2, value: Value): void {
    super.store(host, width, value);
    if (!this.tight) this.b.forgetBank();
  }

  private writerOf(host: Expr, width: 1 | 2): (value: Value) => void {
    this.checkBank(host, 1);
    return (value) => this.store(host, width, value);
  }

  private inKnownPage(address: number, byte: boolean, use: Use): Place | undefined {
    const { b } = this;
    const offset = address & (Page.SIZE - 1);
    const find = (write: boolean) =>
      this.pages.find((page) => page.address === address - offset && page.write === write);
    const [from, to] = [use & Use.READ ? find(false) : null, use & Use.WRITE ? find(true) : null];
    if (from === undefined || to === undefined) return undefined;
    for (const page of [from, to]) {
      if (!page) continue;
      this.usedPages.add(page);
      b.wait(byte ? page.byteStates : page.wordStates);
    }
    const width = byte ? 1 : 2;
    return {
      read: () => b.load(width, at((from ?? notAnOperand()).host + offset)),
      write: (value) => b.store(width, at((to ?? notAnOperand()).host + offset), value),
    };
  }

  /** `rows` masks the part of the address that picks among the entries from the data page's first on. */
  private paged(page: Value, rows: number, address: Expr, byte: boolean, use: Use, indirect: boolean): Place {
    const { b } = this;
    const width = byte ? 1 : 2;
    const row = and(shr(address, Page.SHIFT - Page.ENTRY_SHIFT), rows << Page.ENTRY_SHIFT);
    const entry = b.bind(add(shl(page, 14 - Page.SHIFT + Page.ENTRY_SHIFT), row));
    const offset = b.bind(and(address, Page.SIZE - 1));
    const reach = (column: Page) => {
      const base = b.load(4, at(entry, Layout.PAGES + column), 0x3ffff00);
      b.bailIf(eq(base, 0));
      b.path.waits.push([this.costOf(entry, byte, indirect && column === Page.READ), this.target.worstOperandStates]);
      return b.bind(add(base, offset));
    };
    const from = use & Use.READ ? reach(Page.READ) : undefined;
    const to = use & Use.WRITE ? reach(Page.WRITE) : undefined;
    if (to) b.bailIf(this.guardOf(to));
    return {
      read: () => b.load(width, at(from ?? notAnOperand()), undefined, true),
      write: to ? this.writerOf(to, width) : notAnOperand,
    };
  }

  /** An address from F000h to FFFFh that is known now. */
  private fixed(address: number, byte: boolean, use: Use, indirect = false): Place {
    const { b, target } = this;
    if (use & Use.WRITE && target.watching) b.bailIf(this.guardOf(address));
    if (isSfr(address)) return this.sfr(address, byte, use);
    if (address < target.ramStart) throw ALWAYS_SLOW;
    if (indirect && use & Use.READ)
      b.wait(select(and(b.path.hazardsBefore, Pipeline.STEPPED), States.INDIRECT_AFTER_STEP, 0), 1);
    const inBank = use & Use.WRITE && this.tight ? (constantOf(sub(address, b.cell(Variable.CP))) ?? -1) : -1;
    if (inBank >= 0 && inBank < BANK_SIZE && !indirect) return this.gpr(byte ? inBank : inBank >> 1, byte);
    const width = byte ? 1 : 2;
    return {
      read: () => b.load(width, at(address), undefined, true),
      write: use & Use.WRITE ? this.writerOf(toExpr(address), width) : notAnOperand,
    };
  }

  private sfr(address: number, byte: boolean, use: Use): Place {
    const { b, flags } = this;
    const [word, shift] = [address & ~1, 8 * (address & 1)];
    if (use & Use.WRITE && (RECONFIGURING.includes(word) || (word === Core.CP && this.watching))) throw ALWAYS_SLOW;
    const stored = () => readCoreRegister(b, flags, word) ?? b.load(2, at(word));
    return {
      read: () => {
        b.delay(sfrDelay(word, b.path.hazardsBefore));
        const core = readCoreRegister(b, flags, word);
        const value = core ?? (this.isPlain(word, 1) ? b.load(2, at(word)) : b.call('readRegister', [word], 'reads'));
        return b.bind(byte ? and(shr(value, shift), 0xff) : value);
      },
      write: (given, mask = 0xffff) => {
        const value = shl(given, shift);
        const hazards = sfrWriteHazards(word);
        b.path.hazards |= hazards;
        if (hazards & Pipeline.DELICATE) b.store(4, at(Slot.REPLACED), or(stored(), word << 16));
        if (word >= Core.DPP0 && word <= Core.DPP3) this.writtenDpps |= 1 << ((word - Core.DPP0) >> 1);
        this.switchesBank ||= word === Core.CP;
        if (writeCoreRegister(b, flags, word, value)) return;
        if (this.isPlain(word, 2)) b.store(2, at(word), value);
        else b.call('writeRegister', [word, value, mask], 'effects');
      },
    };
  }

  private isPlain(address: number, kind: number): boolean {
    const digit = this.target.plainRegisters[((address >> 3) & 0x100) | ((address >> 1) & 0xff)];
    return uses(this.target, 'direct-registers') && (Number(digit) & kind) !== 0;
  }
}
