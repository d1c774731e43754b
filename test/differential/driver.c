/* Runs differential cases from standard input on a real or emulated s390x, and writes the state after each.
   Every case ends in a signal. It needs no C library, since the cases overwrite the thread pointer. */
#include <stdint.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <ucontext.h>

/* The addresses and sizes of state.js come as macros from the command line. */
#define WORDS(bytes) ((bytes) / sizeof(uint64_t))

/* As in state.js. */
struct state {
  uint64_t general[16];
  uint32_t access[16];
  uint8_t vector[32][16];
  uint64_t address, signal_address;
  uint32_t fpc;
  uint8_t cc, program_mask, signal, signal_code;
};

struct span {
  uint32_t address, length;
};

struct state state;
static uint64_t background[WORDS(UNMAPPED - DATA)], before[WORDS(UNMAPPED - DATA)];
static uint64_t *const data = (uint64_t *)DATA;
static char signal_stack[1 << 16];

static long call(long number, long first, long second, long third, long fourth) {
  register long r1 __asm__("1") = number, r2 __asm__("2") = first, r3 __asm__("3") = second;
  register long r4 __asm__("4") = third, r5 __asm__("5") = fourth;
  __asm__ volatile("svc 0" : "+d"(r2) : "d"(r1), "d"(r3), "d"(r4), "d"(r5) : "memory");
  return r2;
}

/* Ends the program when the input does. */
static void transfer(long number, long descriptor, void *bytes, long length) {
  for (long done = 0; done < length;) {
    long count = call(number, descriptor, (long)bytes + done, length - done, 0);
    if (count <= 0) call(SYS_exit, count != 0, 0, 0, 0);
    done += count;
  }
}
#define receive(bytes, length) transfer(SYS_read, 0, bytes, length)
#define send(bytes, length) transfer(SYS_write, 1, bytes, length)

static void map(long start, long end, long protection) {
  long request[] = {start, end - start, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0};
  if (call(SYS_mmap, (long)request, 0, 0, 0) != start) call(SYS_exit, 2, 0, 0, 0);
}

static void receive_memory(void) {
  struct span patch;
  for (unsigned word = 0; word < WORDS(UNMAPPED - DATA); word++) before[word] = background[word];
  for (unsigned word = 0; word < WORDS(TARGET_SIZE); word++) ((volatile uint64_t *)TARGET)[word] = 0;
  while (receive(&patch, sizeof patch), patch.length)
    receive(patch.address >= DATA ? (char *)before + (patch.address - DATA) : (char *)0 + patch.address, patch.length);
  call(SYS_mprotect, READ_ONLY, UNMAPPED - READ_ONLY, PROT_READ | PROT_WRITE, 0);
  for (unsigned word = 0; word < WORDS(UNMAPPED - DATA); word++) data[word] = before[word];
  call(SYS_mprotect, READ_ONLY, UNMAPPED - READ_ONLY, PROT_READ, 0);
}

static void send_changed_memory(void) {
  unsigned first = 0, end = WORDS(READ_ONLY - DATA);
  while (first < end && data[first] == before[first]) first++;
  while (first < end && data[end - 1] == before[end - 1]) end--;
  struct span changed = {DATA + first * sizeof *data, (end - first) * sizeof *data};
  send(&changed, sizeof changed);
  send(data + first, changed.length);
}

static void run_next_case(void) {
  uint64_t code[WORDS(CODE_SIZE)];
  receive(code, sizeof code);
  for (unsigned word = 0; word < WORDS(CODE_SIZE); word++) ((volatile uint64_t *)START)[word] = code[word];
  receive(&state, sizeof state);
  receive_memory();
  __asm__ volatile(".machine z13; lfpc %0; lam 0,15,%1; vlm 0,15,%2; vlm 16,31,%3; spm %4; lmg 0,15,%5; jg case_start" ::"Q"(state.fpc),
                   "Q"(state.access), "Q"(state.vector[0]), "Q"(state.vector[16]),
                   "d"(state.cc << 28 | state.program_mask << 24), "Q"(state.general)
                   : "memory");
}

/* Built with -msoft-float, so the vector registers are still the case's. QEMU's signal frame lacks the FPC.
   It never returns: each signal starts again from the top of the alternate stack. */
static void finish(int signal, siginfo_t *info, ucontext_t *context) {
  __asm__ volatile(".machine z13; stfpc %0; stam 0,15,%1; vstm 0,15,%2; vstm 16,31,%3"
                   : "=Q"(state.fpc), "=Q"(state.access), "=Q"(state.vector[0]), "=Q"(state.vector[16])::"memory");
  for (int number = 0; number < 16; number++) state.general[number] = context->uc_mcontext.gregs[number];
  state.address = context->uc_mcontext.psw.addr;
  state.cc = context->uc_mcontext.psw.mask >> 44 & 3;
  state.program_mask = context->uc_mcontext.psw.mask >> 40 & 15;
  state.signal = signal;
  state.signal_code = info->si_code;
  state.signal_address = (uint64_t)info->si_addr;
  send(&state, sizeof state);
  send_changed_memory();
  run_next_case();
}

void _start(void) {
  stack_t stack = {.ss_sp = signal_stack, .ss_size = sizeof signal_stack};
  long action[] = {(long)finish, SA_SIGINFO | SA_ONSTACK | SA_NODEFER, 0, 0};
  call(SYS_sigaltstack, (long)&stack, 0, 0, 0);
  for (int signal = SIGILL; signal <= SIGSEGV; signal++) call(SYS_rt_sigaction, signal, (long)action, 0, 8);
  map(CODE, DATA, PROT_READ | PROT_WRITE | PROT_EXEC);
  map(DATA, UNMAPPED, PROT_READ | PROT_WRITE);
  receive(background, sizeof background);
  run_next_case();
}
