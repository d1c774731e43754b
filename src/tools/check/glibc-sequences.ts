/** The few pieces of glibc that must be known by sight, because a stripped program gives no other clue. */
import { disassemble } from '../../isa/disassembler.js';
import { isPadding } from './code-finder.js';
import type { Image } from './image.js';
import type { Routine } from './routine.js';

function textOf({ instructions }: Routine, limit = Infinity): string {
  const lines = [];
  for (const found of instructions.values()) {
    if (!isPadding(found) && lines.push(disassemble(found.format.bits, 0).text) >= limit) break;
  }
  return lines.join('\n');
}

/** `getauxval`: by name, through the PLT, or by its opening tests for AT_HWCAP and AT_HWCAP2. */
export function isAuxiliaryVectorReader(routine: Routine, image: Image): boolean {
  const slot = routine.instructions.get(routine.start)?.reference?.address;
  const symbol = image.program.symbols.at(routine.start);
  const names = [symbol?.address === routine.start && symbol.name, slot && image.importAt(slot)];
  return names.includes('getauxval') || /^cg\w+ %r2,16\b[^]*^cg\w+ %r2,26\b/m.test(textOf(routine, 8));
}

/** Locking begins a transaction with controls 0xFF0E and, once inside, checks that the mutex is free and how deep it is. */
const ELIDED_LOCK = /^tbegin 0,65294$[^]*^(etnd|tabort) /m;
/** Unlocking ends the transaction if the mutex is free, for then it was never really taken. */
const ELIDED_UNLOCK =
  /^(lt %r\d+,0\(%r2\)|(l|icm) .*0\(%r2\)(\nltr .*)?)\n(jne|cijne|cijlh) .*\ntend\n[^]*^(lan|laa|cs) /m;

/** Elision runs only for mutexes that glibc has marked, which it does only where there are transactions. */
export function isLockElision(routine: Routine): boolean {
  const text = textOf(routine);
  return ELIDED_LOCK.test(text) || ELIDED_UNLOCK.test(text);
}

const TRAMPOLINES = [/^stg %r0,40\(%r15\)\nstmg %r2,%r5,64\(%r15\)/, /^stg %r0,16\(%r15\)\nstg %r12,24\(%r15\)/];

/** The dynamic linker has variants of its lazy-binding code that save vector registers, and picks them by AT_HWCAP. */
export function isBindingTrampoline(routine: Routine): boolean {
  const text = textOf(routine, 2);
  return TRAMPOLINES.some((pattern) => pattern.test(text));
}
