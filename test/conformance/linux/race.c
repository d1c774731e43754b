/* Prints all that may differ from run to run. */
#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static volatile unsigned long counter, order;

__attribute__((noipa)) static unsigned long successor(unsigned long value) { return value + 1; }

static void *race(void *unused) {
  for (int round = 0; round < 40000; round++) {
    counter = successor(counter);
    if (round % 4000 == 0) order = order * 31 + gettid() * 8 + sched_getcpu();
    if (round % 15000 == 0) usleep(100);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[6];
  pid_t child = fork();
  for (int number = 0; number < 6; number++) pthread_create(&threads[number], NULL, race, NULL);
  for (int number = 0; number < 6; number++) pthread_join(threads[number], NULL);
  struct timespec now;
  unsigned long random, clock;
  clock_gettime(CLOCK_REALTIME, &now);
  getrandom(&random, sizeof random, 0);
  __asm__ volatile("stck %0" : "=Q"(clock) : : "cc");
  printf("race %lu %lx\n", counter, order);
  printf("world %d %ld.%09ld %lx %lx\n", getpid(), now.tv_sec, now.tv_nsec, clock, random);
  if (child) wait(NULL);
  return 0;
}
