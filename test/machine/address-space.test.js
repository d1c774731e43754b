import t from 'tap';
import { AddressSpace } from '#emu/machine/address-space.js';
import { HIGHEST_FAST_ADDRESS, Mappings, Protection } from '#emu/machine/mappings.js';

const PAGE = 4096;
const range = (first, end, protection = Protection.write) => ({ start: first * PAGE, end: end * PAGE, protection });
const pagesOf = (mappings) => mappings.all.map(({ start, end, protection }) => [start / PAGE, end / PAGE, protection]);

function read(memory, address, length) {
  const bytes = Buffer.alloc(length);
  memory.read(address, bytes);
  return bytes;
}

t.test('bytes come back in order, across pages, from slots and from side buffers', async (t) => {
  const memory = new AddressSpace();
  const bytes = Buffer.from(Array.from({ length: 5000 }, (_, index) => index % 251));
  for (const start of [0x10000, 2 ** 32 + 0x10000, HIGHEST_FAST_ADDRESS]) {
    memory.map({ start, end: start + 3 * PAGE, protection: Protection.write });
    memory.write(start + 4090, bytes);
    t.same(read(memory, start + 4090, 5000), bytes);
  }
});

t.test('a page that is mapped again is zero', async (t) => {
  const memory = new AddressSpace();
  memory.map(range(1, 2));
  memory.write(PAGE, Buffer.from('old'));
  memory.unmap(PAGE, 2 * PAGE);
  t.throws(() => read(memory, PAGE, 3));
  memory.map(range(1, 2));
  t.same(read(memory, PAGE, 3), Buffer.alloc(3));
});

t.test('changing protection splits mappings, and changing it back joins them', async (t) => {
  const memory = new AddressSpace();
  memory.map(range(1, 9));
  memory.protect(3 * PAGE, 5 * PAGE, Protection.none);
  t.same(pagesOf(memory.mappings), [
    [1, 3, 2],
    [3, 5, 0],
    [5, 9, 2],
  ]);
  memory.protect(3 * PAGE, 5 * PAGE, Protection.write);
  t.same(pagesOf(memory.mappings), [[1, 9, 2]]);
});

t.test('new mappings avoid the slots of others, and ignore a hint that would collide', async (t) => {
  const mappings = new Mappings();
  const top = HIGHEST_FAST_ADDRESS % 2 ** 32;
  mappings.replace(top - PAGE, top, [{ start: top - PAGE, end: top, protection: 1 }]);
  t.equal(mappings.findFree(PAGE), HIGHEST_FAST_ADDRESS - 2 * PAGE);
  t.equal(mappings.findFree(PAGE, 2 ** 32 + top - PAGE), HIGHEST_FAST_ADDRESS - 2 * PAGE);
  t.equal(mappings.findFree(PAGE, 2 ** 32 + PAGE), 2 ** 32 + PAGE);
});
