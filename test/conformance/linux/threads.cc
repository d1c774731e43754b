/* Threads, futexes, and control flow that leaves the stack of calls. */
#include <dlfcn.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#include <atomic>
#include <condition_variable>
#include <csetjmp>
#include <csignal>
#include <cstdio>
#include <future>
#include <thread>
#include <vector>

#define SHOW(value) printf("%d: %s = %ld\n", __LINE__, #value, (long)(value))
#define APART __attribute__((noipa))

using namespace std::chrono_literals;

static thread_local int own = 7;

template <typename Work> static void in_threads(int count, Work work) {
  std::vector<std::thread> threads;
  for (int number = 0; number < count; number++) threads.emplace_back(work, number);
  for (auto &thread : threads) thread.join();
}

static void locks() {
  for (int protocol : {PTHREAD_PRIO_NONE, PTHREAD_PRIO_INHERIT}) {
    pthread_mutex_t mutex;
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, protocol);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    SHOW(pthread_mutex_init(&mutex, &attributes));
    long total = 0;
    in_threads(9, [&](int) {
      for (int round = 0; round < 200; round++) {
        pthread_mutex_lock(&mutex);
        long before = total;
        if (round % 20 == 0) sched_yield();
        total = before + ++own;
        pthread_mutex_unlock(&mutex);
      }
    });
    SHOW(total);
    std::atomic<bool> held{};
    std::thread owner([&] { pthread_mutex_lock(&mutex), held = true, std::this_thread::sleep_for(20ms); });
    while (!held) continue;
    SHOW(pthread_mutex_lock(&mutex) == EOWNERDEAD);
    pthread_mutex_unlock(&mutex);
    owner.join();
  }
  SHOW(own);
  std::mutex mutex;
  std::unique_lock lock(mutex);
  SHOW(std::condition_variable().wait_for(lock, 5ms) == std::cv_status::timeout);
}

static void futexes() {
  static int first, second;
  auto futex = [](int *word, int operation, int value, long fourth = 0, int *other = nullptr, int third = 0) {
    long result = syscall(SYS_futex, word, operation, value, fourth, other, third);
    return result < 0 ? -errno : result;
  };
  std::thread waiter([&] { futex(&first, FUTEX_WAIT_BITSET, 0, 0, nullptr, 2); });
  SHOW(futex(&first, FUTEX_CMP_REQUEUE, 0, 1, &second, 1));
  while (futex(&first, FUTEX_CMP_REQUEUE, 0, 1, &second, 0) == 0) sched_yield();
  SHOW(futex(&first, FUTEX_WAKE, 1));
  SHOW(futex(&second, FUTEX_WAKE_BITSET, 1, 0, nullptr, 1));
  SHOW(futex(&first, FUTEX_WAKE_OP, 1, 1, &second, FUTEX_OP(FUTEX_OP_ADD, 5, FUTEX_OP_CMP_NE, 0)));
  SHOW(futex(&first, FUTEX_WAKE_OP, 1, 1, &second, FUTEX_OP(FUTEX_OP_XOR, 3, FUTEX_OP_CMP_EQ, 5)));
  SHOW(second);
  waiter.join();

  auto *shared = (sem_t *)mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  sem_init(shared, 1, 0);
  if (fork() == 0) usleep(10000), _exit(sem_post(shared));
  SHOW(sem_wait(shared));
  wait(nullptr);
}

static void spinning() {
  std::atomic<int> turn{};
  in_threads(6, [&](int number) {
    while (turn != 5 - number) continue;
    turn++;
  });
  SHOW(turn);
}

static void signals() {
  static std::atomic<pid_t> taker;
  signal(SIGUSR1, [](int) { taker = gettid(); });
  std::thread other([] {
    while (!taker) usleep(1000);
    SHOW(taker == gettid());
  });
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGUSR1);
  pthread_sigmask(SIG_BLOCK, &set, nullptr);
  kill(getpid(), SIGUSR1);
  other.join();

  struct Guard {
    ~Guard() { puts("unwound by cancellation"); }
  };
  pthread_t cancelled;
  pthread_create(&cancelled, nullptr, [](void *) -> void * { Guard guard; for (;;) pause(); }, nullptr);
  usleep(10000);
  pthread_cancel(cancelled);
  pthread_join(cancelled, nullptr);
}

APART static long descend(long depth, void (*at_bottom)()) {
  if (depth == 0) return at_bottom(), 0;
  volatile long below = descend(depth - 1, at_bottom);
  return below + depth;
}

static void leaving_calls() {
  static jmp_buf jump;
  static ucontext_t outer, inner;
  static int count;
  for (int round = 0; round < 1000; round++) {
    try {
      descend(round % 20, [] { throw 3; });
    } catch (int thrown) {
      count += thrown;
    }
  }
  SHOW(count);
  setjmp(jump);
  if (++count < 6000) descend(count % 500, [] { longjmp(jump, 1); });
  SHOW(count);
  static char stack[1 << 16];
  getcontext(&inner);
  inner.uc_stack = {stack, 0, sizeof stack};
  makecontext(&inner, [] { for (;;) count += descend(50, [] { swapcontext(&inner, &outer); }); }, 0);
  for (int round = 0; round < 2000; round++) descend(30, [] { swapcontext(&outer, &inner); });
  SHOW(count);
  try {
    std::async(std::launch::async, [] { throw std::runtime_error("from a thread"); }).get();
  } catch (std::exception &error) {
    puts(error.what());
  }

  pthread_t deep;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 200 << 20);
  pthread_create(&deep, &attributes, [](void *) -> void * { SHOW(descend(1000000, [] {})); return nullptr; }, nullptr);
  pthread_join(deep, nullptr);
}

int main() {
  locks();
  futexes();
  spinning();
  signals();
  leaving_calls();
  SHOW(((int (*)(double))dlsym(dlopen("libm.so.6", RTLD_NOW), "ilogb"))(1000));
  return 0;
}
