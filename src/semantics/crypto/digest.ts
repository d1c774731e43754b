/** KIMD and KLMD. Their parameter block is the chaining value, and for KLMD the message's length in bits after it. */
import { hostOperation } from '../operation.js';
import { type CryptoFunction, Message, parameterBlock, refuseModifier, selectFunction } from './function-code.js';
import { type SecureHash, sha1, sha256, sha512 } from './secure-hash.js';

const FUNCTIONS: readonly (CryptoFunction & { readonly hash: SecureHash })[] = [
  { code: 1, name: 'SHA-1', facility: 'msa', hash: sha1 },
  { code: 2, name: 'SHA-256', facility: 'msa1', hash: sha256 },
  { code: 3, name: 'SHA-512', facility: 'msa2', hash: sha512 },
];

/** A one bit, then zeros, then the length, to fill whole blocks. */
function pad(tail: Uint8Array, bitLength: Uint8Array, blockSize: number): Uint8Array {
  const padded = new Uint8Array(Math.ceil((tail.length + 1 + bitLength.length) / blockSize) * blockSize);
  padded.set(tail);
  padded[tail.length] = 0x80;
  padded.set(bitLength, padded.length - bitLength.length);
  return padded;
}

const digesting = ({ last }: { last: boolean }) =>
  hostOperation((processor, { source }, { spec }) => {
    refuseModifier(processor);
    const message = new Message(processor, source);
    const hash = selectFunction(processor, spec.mnemonic, FUNCTIONS)?.hash;
    if (!hash) return;
    if (!last) message.requireWholeBlocks(hash.blockSize);
    if (!last && message.isEmpty) return message.finishPortion();

    const block = parameterBlock(processor);
    const chainingValue = processor.read(block, hash.chainSize);
    let blocks = message.readPortion();
    if (last && message.endsInThisPortion) {
      blocks = pad(blocks, processor.read(block + hash.chainSize, hash.lengthSize), hash.blockSize);
    }
    hash.compress(chainingValue, blocks);
    processor.write(block, chainingValue);
    message.finishPortion();
  });

export const computeIntermediateMessageDigest = digesting({ last: false });
export const computeLastMessageDigest = digesting({ last: true });
