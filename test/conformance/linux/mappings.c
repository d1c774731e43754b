#include "show.h"

#define PAGE 4096
#define BOTH (PROT_READ | PROT_WRITE)

static void coherence(void) {
  int file = open("mapped", O_RDWR | O_CREAT | O_APPEND, 0600);
  volatile char *shared = mmap(0, 3 * PAGE, BOTH, MAP_SHARED, file, 0);
  SHOW(ending(IN_CHILD(shared[0])));
  ftruncate(file, PAGE + 10);
  int plain = open("mapped", O_RDWR), reading = open("mapped", O_RDONLY);
  volatile char *alias = mmap(0, 2 * PAGE, PROT_READ, MAP_SHARED, reading, 0), *private = mmap(0, 2 * PAGE, BOTH, MAP_PRIVATE, reading, 0);
  shared[0] = 'a';
  SHOW(alias[0]); SHOW(private[0]); TEXT(pread(plain, text, 1, 0));
  private[1] = 'p', shared[1] = 'b', pwrite(plain, "c", 1, 2), shared[3] = 'd';
  TEXT(pread(plain, text, 9, 0)); SHOW(alias[2]); SHOW(private[1]);
  SHOW(madvise((void *)private, PAGE, MADV_DONTNEED)); SHOW(private[1]);
  SHOW(read(plain, (void *)shared + 4, 3)); SHOW(write(plain, (void *)shared + 1, 2)); TEXT(pread(plain, text, 9, 0));
  SHOW(mprotect((void *)alias, PAGE, BOTH)); SHOW(mmap(0, 1, BOTH, MAP_SHARED, reading, 0));
  shared[PAGE + 9] = 'e', shared[PAGE + 10] = 'f';
  SHOW(msync((void *)shared, 2 * PAGE, MS_SYNC)); SHOW(lseek(plain, 0, SEEK_END)); SHOW(msync((void *)shared + 1, 1, MS_SYNC));
  ftruncate(plain, 2);
  SHOW(shared[2]); SHOW(ending(IN_CHILD(shared[PAGE]))); SHOW(pread(plain, (void *)shared + PAGE, 1, 0));
  close(file), close(plain);
  SHOW(ending(IN_CHILD(shared[0] = 'z'))); SHOW(alias[0]);
  long sum = 0;
  for (int round = 0; round < 5000; round++) shared[1] = round, sum += alias[1];
  SHOW(sum);
  shared[1] = 'y', munmap((void *)shared, 3 * PAGE), munmap((void *)alias, 2 * PAGE), munmap((void *)private, 2 * PAGE);
  TEXT(pread(reading, text, 9, 0));
}

static void forking(void) {
  long *counter = mmap(0, 2 * PAGE, BOTH, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pid_t children[3];
  *counter = 1;
  for (int at = 0; at < 3; at++) children[at] = IN_CHILD(for (int round = 0; round < 200000; round++) __sync_fetch_and_add(counter, 1));
  for (int at = 0; at < 3; at++) ending(children[at]);
  SHOW(*counter);
  void *target = mmap(0, 2 * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  counter = mremap(counter, 2 * PAGE, 2 * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, target);
  ending(IN_CHILD(counter[PAGE / 8] = ++*counter));
  SHOW(madvise(counter, 2 * PAGE, MADV_DONTNEED)); SHOW(counter[PAGE / 8]);
}

/* One view is written and the other runs, as in a JIT that never has a page both ways. */
static void twoViewsOfCode(void) {
  int file = memfd_create("code", 0);
  ftruncate(file, PAGE);
  volatile unsigned short *code = mmap(0, PAGE, BOTH, MAP_SHARED, file, 0);
  long (*function)(void) = mmap(0, PAGE, PROT_READ | PROT_EXEC, MAP_SHARED, file, 0);
  for (int value = 1; value <= 3; value++) {
    long sum = 0;
    code[0] = 0xa729, code[1] = value, code[2] = 0x07fe; /* lghi %r2,value; br %r14 */
    /* QEMU does not notice a write through another view unless the protection changes. */
    if (getenv("UNDER_QEMU")) mprotect(function, PAGE, PROT_NONE), mprotect(function, PAGE, PROT_READ | PROT_EXEC);
    for (int round = 0; round < 5000; round++) sum += function();
    SHOW(sum);
  }
}

int main(void) {
  coherence(), forking(), twoViewsOfCode();
  char *pages = mmap(0, 3 * PAGE, BOTH, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  pages[PAGE] = 1, munmap(pages + 2 * PAGE, PAGE);
  SHOW(mincore(pages, 2 * PAGE, (void *)text) ?: text[0] * 10 + text[1]); SHOW(mincore(pages, 3 * PAGE, (void *)text));
  SHOW(mmap(0, 1L << 45, BOTH, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}
