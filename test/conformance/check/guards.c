/* Each way of guarding newer code, and each way of reaching it unguarded. Every case has a mnemonic of its own. */
#include <sys/auxv.h>

#define USE(instruction) __asm__ volatile(".machine push\n.machine z15\n" instruction "\n.machine pop")
#define APART __attribute__((noinline)) static

APART void tested(void) { USE("vab %v0,%v1,%v2"); }
APART void flagged(void) { USE("vah %v0,%v1,%v2"); }
APART void asked(void) { USE("vaf %v0,%v1,%v2"); }
APART void variant(void) { USE("vag %v0,%v1,%v2"); }
APART void selected(void) { USE("vaq %v0,%v1,%v2"); }
APART void plain(void) { USE("nopr %r0"); }

static int has_vectors;
__attribute__((constructor)) static void detect(void) { has_vectors = (getauxval(AT_HWCAP) & HWCAP_S390_VX) != 0; }

APART int lists_vectors(void) {
  unsigned long list[3];
  register unsigned long count __asm__("0") = 2;
  __asm__ volatile("stfle %0" : "=Q"(list), "+d"(count) : : "cc");
  return list[2] >> 62 & 1;
}

static void (*resolve(unsigned long hwcap))(void) { return hwcap & HWCAP_S390_VX ? variant : plain; }
static void chosen(void) __attribute__((ifunc("resolve")));
void (*volatile pointer)(void);

#ifdef UNGUARDED
APART void in_table(void) { USE("vsb %v0,%v1,%v2"); }
void (*volatile table[])(void) = {in_table, plain};

APART void in_switch(int which) {
  switch (which) {
    case 0: USE("nopr %r1"); break;
    case 1: USE("nopr %r2"); break;
    case 2: USE("nopr %r3"); break;
    case 3: USE("vsh %v0,%v1,%v2"); break;
    case 4: USE("nopr %r4"); break;
    case 5: USE("nopr %r5"); break;
    case 6: USE("nopr %r6"); break;
  }
}
#endif

int main(int argc, char **argv) {
  if (getauxval(AT_HWCAP) & HWCAP_S390_VX) tested();
  if (has_vectors) flagged();
  if (lists_vectors()) asked();
  chosen();
  pointer = getauxval(AT_HWCAP) & HWCAP_S390_VX ? selected : plain;
  pointer();
#ifdef UNGUARDED
  table[argc & 1]();
  in_switch(argc);
  if (getauxval(AT_PAGESZ) == 4096) USE("vsf %v0,%v1,%v2");
  USE("tbegin 0,0xff0e\ntend");
#endif
  return 0;
}
