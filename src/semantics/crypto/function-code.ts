/** What the instructions of the message-security assist share: function codes, the query, and their registers. */
import { toAddress } from '../../machine/layout.js';
import type { Processor } from '../../machine/processor.js';
import { Interruption, ProgramException } from '../../machine/program-exception.js';
import type { HostOperand } from '../host-operand.js';

export interface CryptoFunction {
  readonly code: number;
  readonly name: string;
  readonly facility: string;
}

const QUERY: CryptoFunction = { code: 0, name: 'query', facility: 'msa' };
const STATUS_WORD_SIZE = 16;
/** In general register 0. */
const FUNCTION_CODE = 0x7f;
const MODIFIER = 0x80;

/**
 * The most that one execution processes before it ends with condition code 3. An instruction may fault this far
 * ahead of what it has processed, so each execution takes effect wholly or not at all.
 */
const PORTION = 4096;

const invalid = (explanation: string) => new ProgramException(Interruption.specification, { explanation });

export const hasModifier = ({ registers }: Processor): boolean => (registers.low(0) & MODIFIER) !== 0;

export function refuseModifier(processor: Processor): void {
  if (hasModifier(processor)) throw invalid('bit 56 of general register 0 must be zero');
}

export const parameterBlock = ({ registers }: Processor): number => toAddress(registers.general(1));

function obstacleTo({ model }: Processor, mnemonic: string, { code, facility }: CryptoFunction): string | undefined {
  if (!model.executes(facility)) return model.explainMissing(facility);
  return model.permitsFunction(mnemonic, code) ? undefined : `is blocked; this run has --block ${mnemonic}:${code}`;
}

/** The function that general register 0 selects. If that is the query, this answers it and gives nothing. */
export function selectFunction<Selected extends CryptoFunction>(
  processor: Processor,
  mnemonic: string,
  functions: readonly Selected[],
): Selected | undefined {
  const code = processor.registers.low(0) & FUNCTION_CODE;
  const selected = functions.find((candidate) => candidate.code === code);
  const known = code === QUERY.code ? QUERY : selected;
  if (!known) throw invalid(`emu's ${mnemonic.toUpperCase()} has no function ${code}`);
  const obstacle = obstacleTo(processor, mnemonic, known);
  if (obstacle) throw invalid(`function ${code} (${known.name}) ${obstacle}`);
  if (selected) return selected;

  const status = new Uint8Array(STATUS_WORD_SIZE);
  for (const candidate of [QUERY, ...functions]) {
    if (!obstacleTo(processor, mnemonic, candidate)) status[candidate.code >> 3] |= 0x80 >> (candidate.code & 7);
  }
  processor.write(parameterBlock(processor), status);
  processor.registers.conditionCode = 0;
  return undefined;
}

/** Register 0 holds the function code and register 1 the parameter block's address, so no operand may use them. */
export function operandRegister({ number }: HostOperand): number {
  if (number === 0 || number & 1) throw invalid('an operand must be in an even register other than 0');
  return number;
}

/** The second operand: an address in an even register, and the length that remains in the next. */
export class Message {
  private readonly register: number;
  private readonly address: bigint;
  private readonly length: bigint;

  constructor(
    private readonly processor: Processor,
    operand: HostOperand,
  ) {
    this.register = operandRegister(operand);
    this.address = processor.registers.general(this.register);
    this.length = processor.registers.general(this.register + 1);
  }

  get isEmpty(): boolean {
    return this.length === 0n;
  }

  get endsInThisPortion(): boolean {
    return this.length <= PORTION;
  }

  private get portionLength(): number {
    return this.endsInThisPortion ? Number(this.length) : PORTION;
  }

  requireWholeBlocks(size: number): void {
    if (this.length % BigInt(size) !== 0n) throw invalid(`the length must be a multiple of ${size}`);
  }

  readPortion(): Uint8Array {
    return this.processor.read(toAddress(this.address), this.portionLength);
  }

  /** Moves the registers past the portion, and sets the condition code. Nothing may fault after this. */
  finishPortion(): void {
    const { registers } = this.processor;
    registers.setGeneral(this.register, this.address + BigInt(this.portionLength));
    registers.setGeneral(this.register + 1, this.length - BigInt(this.portionLength));
    registers.conditionCode = this.endsInThisPortion ? 0 : 3;
  }
}
