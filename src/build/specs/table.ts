/** Reads and aligns `.table` files: a header line, then rows of cells separated by `|`. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SpecError, type Place } from './spec-error.js';

export interface TableRow<Column extends string> {
  readonly place: Place;
  readonly cells: Readonly<Record<Column, string>>;
}

const holdsCells = (line: string): boolean => !/^\s*(#|$)/.test(line);
const cellsOf = (line: string): string[] => line.split('|').map((cell) => cell.trim());

export function tableFilesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.table'))
    .sort()
    .map((name) => join(folder, name));
}

export function readTable<Column extends string>(file: string, columns: readonly Column[]): TableRow<Column>[] {
  const [header, ...rows] = readFileSync(file, 'utf8')
    .split('\n')
    .flatMap((text, index) => (holdsCells(text) ? [{ place: { file, line: index + 1 }, cells: cellsOf(text) }] : []));
  if (header?.cells.join() !== columns.join()) {
    throw new SpecError(header?.place ?? { file, line: 1 }, `the header must be: ${columns.join(' | ')}`);
  }
  return rows.map(({ place, cells }) => {
    if (cells.length !== columns.length) {
      throw new SpecError(place, `the row has ${cells.length} cells, and needs ${columns.length}`);
    }
    const named = Object.fromEntries(columns.map((column, index) => [column, cells[index]]));
    return { place, cells: named as Record<Column, string> };
  });
}

export function alignTable(text: string): string {
  const lines = text.split('\n');
  const widths: number[] = [];
  for (const cells of lines.filter(holdsCells).map(cellsOf)) {
    cells.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  }
  const align = (line: string) =>
    cellsOf(line)
      .map((cell, column) => cell.padEnd(widths[column]))
      .join(' | ');
  return lines.map((line) => (holdsCells(line) ? align(line) : line).trimEnd()).join('\n');
}
