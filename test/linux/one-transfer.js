// A guest that reads its real standard input, or writes its real standard output, once. Reports on standard error.
import { startGuest } from '#test/linux/guest.js';

const [name, size, timeout] = process.argv.slice(2);
const length = Number(size);
const { kernel, mmap, prepare, registers, user } = await startGuest({
  stdio: { stdin: undefined, stdout: undefined },
  timeoutSeconds: Number(timeout ?? 60),
});
const buffer = mmap({ length });
user.write(buffer, Buffer.alloc(length, '0123456'));
prepare(name, name === 'read' ? 0 : 1, buffer, length);
const { kind, limit, name: signal } = await kernel.run();
console.error(JSON.stringify({ kind, limit, name: signal, result: Number(registers.general(2)) }));
