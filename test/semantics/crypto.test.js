import { createCipheriv, createHash } from 'node:crypto';
import t from 'tap';
import { Interruption } from '#emu/machine/program-exception.js';
import { Monitor } from '#emu/monitor/monitor.js';
import { DATA, execute, READ_ONLY, UNMAPPED } from '#test/execute.js';

const [PARAMETERS, INPUT, OUTPUT] = [DATA + 3, DATA + 0x201, DATA + 0x2005];
const DECIPHER = 0x80;
const hex = (text) => Buffer.from(text, 'hex');
const noise = (length, seed = '') => createHash('shake128', { outputLength: length }).update(seed).digest();

const stateFor = (code, parameters, input) => ({
  r0: code,
  r1: PARAMETERS,
  r2: OUTPUT,
  r4: INPUT,
  r5: input.length,
  cc: 1,
  memory: { [PARAMETERS]: parameters, [INPUT]: input },
});
const complete = (mnemonic, ...operands) => execute(`1: ${mnemonic} %r2,%r4\njo 1b`, stateFor(...operands));
const registersOf = (machine) => [machine.cc, ...[2, 4, 5].map((number) => Number(machine.r(number)))];

function query(mnemonic, options) {
  const machine = execute(`${mnemonic} %r2,%r4`, stateFor(0, noise(16), noise(3)), options);
  t.same(registersOf(machine), [0, OUTPUT, INPUT, 3]);
  const status = machine.bytes(PARAMETERS, 16);
  return Array.from({ length: 128 }, (_, code) => code).filter((code) => status[code >> 3] & (0x80 >> (code & 7)));
}

t.test('a query gives the functions of the model', async (t) => {
  t.same(query('km'), [0, 1, 2, 3, 18, 19, 20]);
  t.same(query('kmc'), [0, 1, 2, 3, 18, 19, 20, 67]);
  for (const mnemonic of ['kmac', 'kimd', 'klmd']) t.same(query(mnemonic), [0, 1, 2, 3]);
  t.same(query('km', { cpu: 'z9-109' }), [0, 1, 2, 3, 18]);
  t.same(query('kimd', { cpu: 'z990' }), [0, 1]);
});

t.test('extension 3 and later, whose functions are missing, are not advertised', async (t) => {
  t.same([...new Monitor().advertised].filter((name) => name.startsWith('msa')).sort(), ['msa', 'msa1', 'msa2']);
});

t.test('KM gives the published answers of DEA and AES', async (t) => {
  const dea = complete('km', 1, hex('133457799bbcdff1'), hex('0123456789abcdef'));
  t.same(dea.bytes(OUTPUT, 8), hex('85e813540f0ab405'));
  const aes = complete('km', 18, hex('000102030405060708090a0b0c0d0e0f'), hex('00112233445566778899aabbccddeeff'));
  t.same(aes.bytes(OUTPUT, 16), hex('69c4e0d86a7b0430d8cdb78070b4c55a'));
});

t.test('KM, KMC and KMAC agree with the host over more than one execution', async (t) => {
  const plain = noise(4096 + 48);
  const ciphers = [
    [2, 'des-ede', 16, 8],
    [3, 'des-ede3', 24, 8],
    [18, 'aes-128', 16, 16],
    [19, 'aes-192', 24, 16],
    [20, 'aes-256', 32, 16],
  ];
  for (const [code, name, keySize, blockSize] of ciphers) {
    const key = noise(keySize, 'key');
    for (const [mnemonic, mode, chain] of [
      ['km', 'ecb', noise(0)],
      ['kmc', 'cbc', noise(blockSize, 'chain')],
    ]) {
      const secret = createCipheriv(`${name}-${mode}`, key, chain).update(plain);
      const before = Buffer.concat([chain, key]);
      const after = Buffer.concat([secret.subarray(secret.length - chain.length), key]);
      for (const [modifier, input, output] of [
        [0, plain, secret],
        [DECIPHER, secret, plain],
      ]) {
        const machine = complete(mnemonic, code | modifier, before, input);
        t.ok(machine.bytes(OUTPUT, output.length).equals(output), `${mnemonic} ${code | modifier}`);
        t.same(machine.bytes(PARAMETERS, after.length), after);
        t.same(registersOf(machine), [0, OUTPUT + plain.length, INPUT + plain.length, 0]);
      }
      if (mnemonic === 'km' || code > 3) continue;
      const machine = complete('kmac', code, before, plain);
      t.same([machine.bytes(PARAMETERS, after.length), machine.r(2)], [after, BigInt(OUTPUT)]);
    }
  }
});

t.test('KIMD and KLMD agree with the host at each edge of the padding', async (t) => {
  const sha512 =
    '6a09e667f3bcc908bb67ae8584caa73b3c6ef372fe94f82ba54ff53a5f1d36f1' +
    '510e527fade682d19b05688c2b3e6c1f1f83d9abfb41bd6b5be0cd19137e2179';
  const hashes = [
    [1, 'sha1', 64, hex('67452301efcdab8998badcfe10325476c3d2e1f0')],
    [2, 'sha256', 64, hex(sha512.replace(/(.{8}).{8}/g, '$1'))],
    [3, 'sha512', 128, hex(sha512)],
  ];
  for (const [code, name, blockSize, initial] of hashes) {
    const room = blockSize - blockSize / 8;
    for (const [first, last] of [
      [0, 0],
      [0, room - 1],
      [blockSize, room],
      [4096 + blockSize, blockSize],
      [0, 4097],
    ]) {
      const message = noise(first + last);
      const parameters = Buffer.concat([initial, Buffer.alloc(blockSize / 8)]);
      parameters.writeUInt32BE(8 * message.length, parameters.length - 4);
      const source = `1: kimd %r0,%r4\njo 1b\nlghi %r5,${last}\n2: klmd %r0,%r4\njo 2b`;
      const machine = execute(source, { ...stateFor(code, parameters, message), r5: first });
      t.same(machine.bytes(PARAMETERS, initial.length), createHash(name).update(message).digest(), name);
      t.same(registersOf(machine), [0, OUTPUT, INPUT + message.length, 0]);
    }
  }
});

t.test('a long operand ends an execution with condition code 3', async (t) => {
  const state = { ...stateFor(1, noise(28), noise(0)), r5: 2 ** 40 };
  t.same(registersOf(execute('klmd %r0,%r4', state)), [3, OUTPUT, INPUT + 4096, 2 ** 40 - 4096]);
  t.same(registersOf(execute('km %r4,%r4', state)), [3, OUTPUT, INPUT + 4096, 2 ** 40 - 4096], 'in place');
});

t.test('an empty operand needs no storage', async (t) => {
  for (const mnemonic of ['km', 'kmc', 'kmac', 'kimd']) {
    t.match(execute(`${mnemonic} %r2,%r4`, { r0: 1, r1: UNMAPPED, cc: 3 }), { exception: undefined, cc: 0 });
  }
});

function refuses(t, source, changes, expected, options) {
  const state = { ...stateFor(1, noise(64), noise(64)), ...changes };
  const [{ general, memory, exception }, untouched] = [source, ''].map((code) =>
    execute(code, state, options).snapshot(),
  );
  t.match(exception, expected, source);
  t.ok(memory.equals(untouched.memory));
  t.same(general, untouched.general);
}
const because = (explanation) => ({ code: Interruption.specification, details: { explanation } });

t.test('a fault changes nothing', async (t) => {
  refuses(t, 'kmc %r2,%r4', { r1: READ_ONLY }, { code: Interruption.protection });
  refuses(t, 'kmc %r2,%r4', { r2: READ_ONLY - 32 }, { code: Interruption.protection });
  refuses(t, 'km %r2,%r4', { r4: UNMAPPED - 32 }, { code: Interruption.pageTranslation });
  refuses(t, 'klmd %r2,%r4', { r1: READ_ONLY - 8 }, { code: Interruption.protection });
});

t.test('a specification exception says what is wrong, and changes nothing', async (t) => {
  for (const source of ['km %r0,%r4', '.insn rre,0xb92f0000,%r3,%r4', 'kimd %r2,%r0']) {
    refuses(t, source, { r0: 0 }, because(/even register other than 0/));
  }
  refuses(t, 'km %r2,%r4', { r0: 18, r5: 24 }, because(/multiple of 16/));
  refuses(t, 'kimd %r2,%r4', { r0: 3 }, because(/multiple of 128/));
  for (const mnemonic of ['kmac', 'klmd']) refuses(t, `${mnemonic} %r2,%r4`, { r0: 0x81 }, because(/bit 56/));
  refuses(t, 'km %r2,%r4', { r0: 50 }, because(/KM has no function 50/));
  refuses(t, 'km %r2,%r4', { r0: 20 }, because(/AES-256.*extension 2, first in z10/), { cpu: 'z9-109' });
});

t.test('a blocked function leaves the query, and faults where a permitted one has run', async (t) => {
  const prepare = ({ monitor }) => (monitor.permitsFunction = (mnemonic, code) => mnemonic !== 'km' || code < 18);
  t.same(query('km', { prepare }), [0, 1, 2, 3]);
  t.ok(query('kmc', { prepare }).includes(18));
  refuses(t, 'km %r2,%r4', { r0: 18 }, because(/function 18 \(AES-128\) is blocked/), { prepare });
  const machine = execute('1: km %r2,%r4\naghi %r0,1\nj 1b', stateFor(1, noise(24), noise(0)), {
    prepare: ({ monitor }) => (monitor.permitsFunction = (_, code) => code !== 3),
  });
  t.same([machine.exception.code, machine.r(0)], [Interruption.specification, 3n]);
});
