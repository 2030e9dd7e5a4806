import { underKey } from '../base/key-path.js';
import type { BoardDescription as BasicBoard } from '../board/basic-description.js';
import { locateFmus } from '../board/board.js';
import type { BoardDescription } from '../board/board-description.js';
import { boardSchema } from '../board/board-schema.js';
import { YamlDocument } from '../formats/yaml-document.js';
import { setupOf } from './options.js';
import { buildSpare } from './spare-system.js';

export function parseBoard(bytes: Uint8Array, file: string): BasicBoard {
  return locateFmus(new YamlDocument(bytes, file, boardSchema).check(checkBoard), file) as BasicBoard;
}

/** Building it once finds unknown pins and unreachable memories while their lines are still known. */
export function checkBoard(board: BoardDescription): BoardDescription {
  const setup = underKey(['clock'], () => setupOf({ board }));
  buildSpare(setup);
  return board;
}
