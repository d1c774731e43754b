/* Makes GCC write jump tables, literal pools, strings, initialized and zeroed data, and vector code. */
static const char greeting[] = "hello\n\377";
static long totals[64];
double factors[] = {1.5, -2.25, 1e100};
const char *names[] = {"zero", "one", greeting};

static long call(long number, long first, long second, long third) {
  register long r1 __asm__("1") = number, r2 __asm__("2") = first, r3 __asm__("3") = second, r4 __asm__("4") = third;
  __asm__ volatile("svc 0" : "+d"(r2) : "d"(r1), "d"(r3), "d"(r4) : "memory");
  return r2;
}

__attribute__((noinline)) long choose(int which, long value) {
  switch (which) {
  case 0: return value * 3;
  case 1: return value / 7;
  case 2: return value ^ 0x123456789;
  case 3: return (long)(value * factors[value & 1] + 0.3);
  case 4: return (unsigned long)value >> 5 & 0xff0;
  case 5: return names[value % 3][0];
  default: return (long)((long double)value / 3.1L);
  }
}

void _start(void) {
  long sum = 0;
  for (int i = 0; i < 64; i++) totals[i] = choose(i & 7, i);
  for (int i = 0; i < 64; i++) sum += totals[i] > 9 ? totals[i] : i;
  call(4, 1, (long)greeting, 6);
  call(1, sum & 0xff, 0, 0);
}
