/** Shapers for the message-security assist. */
import { ALONE } from './general.js';
import { addressInRegister, inPair } from './storage.js';

export const SHA_512 = 3;
const AES = [18, 19, 20];
const SHA = [1, 2, SHA_512, SHA_512];
const QUERY = 0;
const DECIPHER = 0x80;

function messageSecurity(draft) {
  const { random, row, turn } = draft;
  const isCipher = !row.mnemonic.endsWith('md');
  const codes = [...(isCipher ? AES : SHA), QUERY];
  const modifier = /^kmc?$/.test(row.mnemonic) ? random.pick([0, DECIPHER]) : 0;
  draft.setLow(0, draft.rarely(0.1) ? random.below(256) : codes[turn % codes.length] | modifier);
  addressInRegister(draft, 1, random.bytes(96));
  const length = (isCipher ? 16 : 128) * random.below(3) + (row.mnemonic === 'klmd' ? random.below(128) : 0);
  inPair(draft, 'R2', random.bytes(length));
  inPair(draft, 'R1', Buffer.alloc(length));
}

export const cryptoShapers = [[/kmc?|kmac|k[il]md/, messageSecurity, ALONE]];
