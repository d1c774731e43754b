import { ENTRY_SLOTS, entryLayout, HEAT_SLOTS, state, VISIT_SLOTS } from './state.js';

/** Stands where an entry was, so that searches go on past it. No search is for an odd address. */
const REMOVED = 1n;

const halfwordOf = (address: number) => (address % 2 ** 32) >>> 1;

/** The host's side of the tables in which the interpreter's `enter` finds translated code and counts visits. */
export class EntryTable {
  /** Slots taken, those of removed entries included. */
  used = 0;
  private readonly view: DataView;
  private readonly heat: Uint16Array;

  constructor(private readonly buffer: ArrayBuffer) {
    this.view = new DataView(buffer);
    this.heat = new Uint16Array(buffer, state.heat, HEAT_SLOTS);
  }

  /** Gives the entry's place, for `remove`. */
  add(address: number, regionNumber: number): number {
    for (let slot = halfwordOf(address); ; slot++) {
      const place = state.entries + (slot % ENTRY_SLOTS) * entryLayout.end;
      const isFree = this.view.getUint32(place + entryLayout.function, true) === 0;
      if (!isFree && this.view.getBigUint64(place + entryLayout.address, true) !== REMOVED) continue;
      this.view.setBigUint64(place + entryLayout.address, BigInt(address), true);
      this.view.setUint32(place + entryLayout.function, regionNumber, true);
      this.used += Number(isFree);
      return place;
    }
  }

  remove(place: number): void {
    this.view.setBigUint64(place + entryLayout.address, REMOVED, true);
  }

  clear(): void {
    if (this.used > 0) new Uint8Array(this.buffer, state.entries, ENTRY_SLOTS * entryLayout.end).fill(0);
    this.used = 0;
  }

  /** Roughly how often the interpreter has run the instruction at the address. */
  visitsAt(address: number): number {
    return this.view.getUint16(state.visits + 2 * (halfwordOf(address) % VISIT_SLOTS), true);
  }

  /** Roughly how often the address has been reached without being translated. */
  heatAt(address: number): number {
    return this.heat[halfwordOf(address) % HEAT_SLOTS];
  }
}
