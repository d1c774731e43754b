/** Where paths meet. Decides which registers cross each meeting in locals, and which conditions need saving. */
import type { Builder, Variable } from '../../ir/builder.js';
import { markLive, type Statement } from '../../ir/statement.js';
import { Condition } from '../../semantics/condition.js';
import { typeOfPart } from '../lowering.js';
import { saveCondition } from '../saved-condition.js';
import type { Path } from './path.js';
import type { Block } from './region.js';
import { type Arrival, type Slot, slots } from './register-cache.js';

/** How much of a register is wanted. */
const [NONE, HALF, WHOLE] = [0, 1, 2];

export interface Edge {
  readonly path: Path;
  readonly target: Head;
  /** Room for the code that hands the path's state over. */
  readonly statements: Statement[];
}

export class Head {
  readonly body: Statement[] = [];
  readonly arrivals: Arrival[] = [];
  /** Whether code from here can use, or show to anyone, the condition code that it started with. */
  needsCondition = false;
  readonly wanted = new Uint8Array(slots.length);
  readonly carried = new Uint8Array(slots.length);

  constructor(readonly block: Block) {}
}

function findWanted(heads: readonly Head[], edges: readonly Edge[]): Slot[] {
  const used = new Set<Slot>();
  for (const head of heads) {
    markLive(head.body);
    for (const { slot, value } of head.arrivals) {
      const amount = value.live ? WHOLE : slot.half && value[slot.half].live ? HALF : NONE;
      head.wanted[slot.index] = Math.max(head.wanted[slot.index], amount);
      if (amount !== NONE) used.add(slot);
    }
  }
  for (let changed = true; changed;) {
    changed = false;
    for (const { path, target } of edges.toReversed()) {
      const { head } = path;
      if (target.needsCondition && path.condition === 'fromHead' && !head.needsCondition) {
        head.needsCondition = changed = true;
      }
      for (const slot of used) {
        if (target.wanted[slot.index] <= head.wanted[slot.index] || !path.registers.passesThrough(slot)) continue;
        head.wanted[slot.index] = target.wanted[slot.index];
        changed = true;
      }
    }
  }
  return [...used];
}

/** A loop loads what it wants before it starts. Elsewhere a register is carried only if that costs no load. */
function chooseCarried(head: Head, edges: readonly Edge[], used: readonly Slot[]): void {
  const incoming = edges.filter(({ target }) => target === head);
  for (const slot of used) {
    const isAtHand = ({ path: { registers, head: source } }: Edge) =>
      registers.holds(slot) || (registers.passesThrough(slot) && source.carried[slot.index] !== NONE);
    if (head.block.isLoopHeader || incoming.every(isAtHand)) head.carried[slot.index] = head.wanted[slot.index];
  }
}

/** The heads come in reverse postorder, and each has an edge into it. */
export function connectHeads(code: Builder, heads: readonly Head[], edges: readonly Edge[]): void {
  const used = findWanted(heads, edges);
  for (const head of heads) chooseCarried(head, edges, used);

  const partFor = (slot: Slot, amount: number) => (amount === HALF && slot.half) || 'whole';
  const variables: (Variable | undefined)[] = [];
  const variableFor = (slot: Slot, amount: number) =>
    (variables[2 * slot.index + amount - HALF] ??= code.variable(typeOfPart(slot.bank, partFor(slot, amount))));

  for (const { path, target, statements } of edges) {
    const { registers, condition, head } = path;
    const isInPlace = (slot: Slot) =>
      registers.passesThrough(slot) && head.carried[slot.index] === target.carried[slot.index];
    const moves = used
      .filter((slot) => target.carried[slot.index] !== NONE && !isInPlace(slot))
      .map((slot) => ({ slot, value: registers.read(slot, partFor(slot, target.carried[slot.index]), statements) }));
    code.into(statements, () => {
      if (target.needsCondition && condition instanceof Condition) saveCondition(code, condition);
      for (const { slot, value } of moves) variableFor(slot, target.carried[slot.index]).set(value);
    });
  }

  for (const head of heads) {
    for (const { slot, value } of head.arrivals) {
      const amount = head.carried[slot.index];
      if (amount === NONE) continue;
      const local = variableFor(slot, amount).current;
      if (amount === WHOLE) value.inputs = [local];
      if (slot.half) value[slot.half].inputs = [amount === WHOLE ? local[slot.half] : local];
    }
  }
}
