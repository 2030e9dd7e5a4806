import { InputError } from '../base/errors.js';

/** The largest file of any kind. A full address space as Intel HEX takes 46 MiB, and twice that in UTF-16. */
export const MAX_FILE_BYTES = 256 * 2 ** 20;

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

/** The UTF-32LE mark starts like the UTF-16LE one, so it comes first. */
const MARKS: readonly (readonly [Encoding, readonly number[]])[] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

/** Windows-1252 from 80h to 9Fh. Some Node versions decode that code page as Latin-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const CTRL_Z = '\x1a';
/** Old systems fill a file's last sector. */
const MAX_PADDING = 512;
const SAMPLE_BYTES = 0x10000;

export function checkFileSize(bytes: Uint8Array, file: string): void {
  if (bytes.length > MAX_FILE_BYTES) {
    throw new InputError(`the file is larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB`, { file });
  }
}

/** A text file however it was saved, with LF line ends. What is not Unicode is read as Windows-1252. */
export function decodeText(bytes: Uint8Array, file: string): string {
  checkFileSize(bytes, file);
  return decodePart(bytes, detectEncoding(bytes), file, 0);
}

/** The same for some whole lines of a file. */
export function decodePart(bytes: Uint8Array, encoding: Encoding, file: string, linesBefore: number): string {
  const text = tidy(decode(bytes, encoding, true));
  const refuse = (reason: string, index: number) =>
    new InputError(reason, { file, line: linesBefore + lineNumberAt(text, index) });
  const zero = text.indexOf('\0');
  if (zero >= 0) throw refuse('a zero byte: the file is damaged, or is not text', zero);
  if (encoding !== 'utf-8' && text.endsWith('\ufffd')) {
    throw refuse(`the file is cut off in the middle of a ${encoding.toUpperCase()} character`, text.length);
  }
  return text;
}

/** The start of any file, read as text without complaint, for telling formats apart. */
export function peekText(bytes: Uint8Array): string {
  return tidy(decode(bytes.subarray(0, SAMPLE_BYTES), detectEncoding(bytes), bytes.length <= SAMPLE_BYTES));
}

/** Whether what `peekText` gave was written for people, in any language, and is not machine code. */
export function isText(sample: string): boolean {
  let ascii = 0;
  let controls = 0;
  for (let i = 0; i < sample.length && controls * 100 <= sample.length; i++) {
    const code = sample.charCodeAt(i);
    if (code < 0x20 && (code < 9 || code > 12)) controls++;
    else if (code < 0x7f) ascii++;
  }
  if (controls * 100 > sample.length) return false;
  if (ascii === sample.length) return true;
  return ascii * 4 > sample.length && /\w{3}/.test(sample) && /[ \t\n]/.test(sample) && !sample.includes('ÿÿ');
}

/** A name inside a binary file, as UTF-8 or else as Windows-1252. */
export function decodeBytes(bytes: Uint8Array): string {
  return decode(bytes, 'utf-8', true);
}

function lineNumberAt(text: string, index: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < index; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

/** A piece of a user's file in quotes, short and printable enough for a message. */
export function quote(text: string): string {
  return `"${(text.length > 40 ? `${text.slice(0, 40)}...` : text).replace(/\p{Cc}/gu, ' ')}"`;
}

export function detectEncoding(bytes: Uint8Array): Encoding {
  const marked = MARKS.find(([, mark]) => mark.every((byte, i) => bytes[i] === byte));
  if (marked) return marked[0];
  // Without a mark, the high bytes of ASCII characters give a wide encoding away.
  const length = Math.min(bytes.length, 4096);
  const zeros = [0, 0, 0, 0];
  for (let i = 0; i < length; i++) if (bytes[i] === 0) zeros[i & 3] += 4 / length;
  const [a, b, c, d] = zeros;
  if (c > 0.9 && d > 0.9 && a < 0.1) return 'utf-32le';
  if (a > 0.9 && b > 0.9 && d < 0.1) return 'utf-32be';
  if (Math.min(b, d) > 0.25 && a + c < 0.2) return 'utf-16le';
  if (Math.min(a, c) > 0.25 && b + d < 0.2) return 'utf-16be';
  return 'utf-8';
}

/** Unless the bytes are `whole`, they may stop in the middle of a character. */
function decode(bytes: Uint8Array, encoding: Encoding, whole: boolean): string {
  if (encoding === 'utf-32le' || encoding === 'utf-32be') return decodeUtf32(bytes, encoding === 'utf-32le');
  try {
    return new TextDecoder(encoding, { fatal: encoding === 'utf-8' }).decode(bytes, { stream: !whole });
  } catch {
    const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    const text = new TextDecoder('latin1').decode(bytes.subarray(marked ? 3 : 0));
    return text.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]);
  }
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const points: number[] = [];
    for (; at < bytes.length && points.length < 4096; at += 4) {
      const point = at + 4 <= bytes.length ? view.getUint32(at, littleEndian) : Infinity;
      points.push(point > 0x10ffff ? 0xfffd : point);
    }
    text += String.fromCodePoint(...points);
  }
  return text;
}

/** Joined files have marks and Ctrl-Z in the middle, so both are dropped everywhere and neither ends the text. */
function tidy(text: string): string {
  let end = text.length;
  while (end > 0 && (text[end - 1] === '\0' || text[end - 1] === CTRL_Z)) end--;
  const padded = end > 0 && text.length - end <= MAX_PADDING;
  return (padded ? text.slice(0, end) : text)
    .replaceAll(CTRL_Z, '')
    .replaceAll('\ufeff', '')
    .replace(/\r\r?\n|\r/g, '\n');
}
