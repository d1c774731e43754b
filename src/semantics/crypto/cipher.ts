/** KM, KMC and KMAC. */
import { toAddress } from '../../machine/layout.js';
import type { Processor } from '../../machine/processor.js';
import { hostOperation } from '../operation.js';
import { aes, applyCipher, type BlockCipher, dea } from './block-cipher.js';
import {
  type CryptoFunction,
  hasModifier,
  Message,
  operandRegister,
  parameterBlock,
  refuseModifier,
  selectFunction,
} from './function-code.js';

interface Parameters {
  readonly key: Uint8Array;
  readonly chainingValue: Uint8Array;
  readonly deciphers: boolean;
}

/** Gives the output and the next chaining value. */
type Mode = (cipher: BlockCipher, input: Uint8Array, parameters: Parameters) => [Uint8Array, Uint8Array];

interface CipherFunction extends CryptoFunction {
  readonly cipher: BlockCipher;
  /** In place of the instruction's own. */
  readonly mode?: Mode;
}

const codeBook: Mode = (cipher, input, { key, deciphers, chainingValue }) => [
  applyCipher(cipher, input, { key, deciphers }),
  chainingValue,
];

const blockChaining: Mode = (cipher, input, parameters) => {
  const output = applyCipher(cipher, input, parameters);
  return [output, (parameters.deciphers ? input : output).subarray(-cipher.blockSize)];
};

/** The generator of ANSI X9.17. The input is its time stamps, and the chaining value its seed. */
const pseudorandom: Mode = (cipher, input, { key, chainingValue }) => {
  const stamps = applyCipher(cipher, input, { key });
  const output = new Uint8Array(input.length);
  let seed = chainingValue;
  for (let offset = 0; offset < input.length; offset += cipher.blockSize) {
    const stamp = stamps.subarray(offset, offset + cipher.blockSize);
    const random = applyCipher(cipher, stamp, { key, chainingValue: seed });
    seed = applyCipher(cipher, stamp, { key, chainingValue: random });
    output.set(random, offset);
  }
  return [output, seed];
};

const KMAC_FUNCTIONS: readonly CipherFunction[] = [
  { code: 1, name: 'DEA', facility: 'msa', cipher: dea(1) },
  { code: 2, name: 'TDEA-128', facility: 'msa', cipher: dea(2) },
  { code: 3, name: 'TDEA-192', facility: 'msa', cipher: dea(3) },
];

const KM_FUNCTIONS: readonly CipherFunction[] = [
  ...KMAC_FUNCTIONS,
  { code: 18, name: 'AES-128', facility: 'msa1', cipher: aes(128) },
  { code: 19, name: 'AES-192', facility: 'msa2', cipher: aes(192) },
  { code: 20, name: 'AES-256', facility: 'msa2', cipher: aes(256) },
];

const KMC_FUNCTIONS: readonly CipherFunction[] = [
  ...KM_FUNCTIONS,
  { code: 67, name: 'PRNG', facility: 'msa1', cipher: dea(3), mode: pseudorandom },
];

/** The parameter block is the chaining value, if the mode has one, and then the key. `target` is a register. */
function cipherPortion(processor: Processor, cipher: BlockCipher, mode: Mode, message: Message, target?: number): void {
  message.requireWholeBlocks(cipher.blockSize);
  if (message.isEmpty) return message.finishPortion();
  const block = parameterBlock(processor);
  const chainSize = mode === codeBook ? 0 : cipher.blockSize;
  const parameters = processor.read(block, chainSize + cipher.keySize);
  processor.storage.probe(block, chainSize, 'write');
  const [output, chainingValue] = mode(cipher, message.readPortion(), {
    chainingValue: parameters.subarray(0, chainSize),
    key: parameters.subarray(chainSize),
    deciphers: hasModifier(processor),
  });
  if (target !== undefined) {
    const address = processor.registers.general(target);
    processor.write(toAddress(address), output);
    processor.registers.setGeneral(target, address + BigInt(output.length));
  }
  if (chainSize > 0) processor.write(block, chainingValue);
  message.finishPortion();
}

const ciphering = (functions: readonly CipherFunction[], mode: Mode) =>
  hostOperation((processor, { target, source }, { spec }) => {
    const [register, message] = [operandRegister(target), new Message(processor, source)];
    const selected = selectFunction(processor, spec.mnemonic, functions);
    if (selected) cipherPortion(processor, selected.cipher, selected.mode ?? mode, message, register);
  });

export const cipherMessage = ciphering(KM_FUNCTIONS, codeBook);
export const cipherMessageWithChaining = ciphering(KMC_FUNCTIONS, blockChaining);

/** The code is the chaining value that enciphering the message leaves. */
export const computeMessageAuthenticationCode = hostOperation((processor, { source }, { spec }) => {
  refuseModifier(processor);
  const message = new Message(processor, source);
  const selected = selectFunction(processor, spec.mnemonic, KMAC_FUNCTIONS);
  if (selected) cipherPortion(processor, selected.cipher, blockChaining, message);
});
