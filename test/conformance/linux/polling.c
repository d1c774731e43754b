#include "show.h"
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <sys/timerfd.h>

static char large[1 << 17];
static int signals;
static void count(int signal) { signals++; }

static void pipes(void) {
  int ends[2];
  SHOW(pipe2(ends, O_NONBLOCK)); SHOW(events(ends[0])); SHOW(events(ends[1])); SHOW(read(ends[0], text, 1));
  SHOW(write(ends[1], large, sizeof large)); SHOW(events(ends[1])); SHOW(available(ends[0]));
  SHOW(read(ends[0], text, 100)); SHOW(write(ends[1], large, 4096)); SHOW(fcntl(ends[0], F_SETPIPE_SZ, 4096));
  SHOW(fcntl(ends[0], F_SETPIPE_SZ, 100000)); SHOW(events(ends[1])); SHOW(lseek(ends[0], 0, SEEK_SET)); SHOW(read(ends[0], BAD, 1));
  close(ends[1]);
  SHOW(events(ends[0])); SHOW(read(ends[0], large, sizeof large)); SHOW(events(ends[0])); SHOW(events(ends[1]));
  pipe(ends), close(ends[0]);
  SHOW(events(ends[1])); SHOW(write(ends[1], "", 0)); SHOW(ending(IN_CHILD(write(ends[1], "x", 1))));
  pipe(ends);
  pid_t child = IN_CHILD(exit(write(ends[1], large, sizeof large) != sizeof large));
  long total = 0;
  close(ends[1]);
  for (long got; (got = read(ends[0], text, sizeof text)) > 0;) total += got;
  SHOW(total); SHOW(ending(child));
  closefrom(3);
}

static void selecting(void) {
  int ends[2];
  fd_set input, output;
  struct timeval patience = {0, 2000};
  pipe(ends), dup2(ends[0], 70);
  FD_ZERO(&input); FD_ZERO(&output); FD_SET(70, &input);
  SHOW(select(71, &input, 0, 0, &patience)); SHOW(patience.tv_usec); SHOW(FD_ISSET(70, &input));
  write(ends[1], "x", 1), FD_SET(70, &input), FD_SET(ends[1], &input), FD_SET(ends[1], &output);
  SHOW(select(71, &input, &output, 0, 0)); SHOW(FD_ISSET(70, &input)); SHOW(FD_ISSET(ends[1], &input));
  FD_SET(9, &input);
  SHOW(select(71, &input, 0, 0, 0));
  sigset_t blocked, none;
  sigemptyset(&none), sigemptyset(&blocked), sigaddset(&blocked, SIGUSR1);
  signal(SIGUSR1, count), sigprocmask(SIG_BLOCK, &blocked, 0), raise(SIGUSR1);
  SHOW(pselect(0, 0, 0, 0, 0, &none)); SHOW(signals);
  raise(SIGUSR1);
  SHOW(signals); SHOW(ppoll(0, 0, 0, &none)); SHOW(signals);
  closefrom(3);
}

static int epoll;
static int watch(int operation, int descriptor, int events) {
  return epoll_ctl(epoll, operation, descriptor, &(struct epoll_event){events, {.u64 = descriptor}});
}
static void collect(int line, int limit, int timeout) {
  struct epoll_event found[8];
  printf("%d:", line);
  for (int count = epoll_wait(epoll, found, limit, timeout), at = 0; at < count; at++) printf(" %lu=%x", found[at].data.u64, found[at].events);
  puts("");
}
#define COLLECT(limit) collect(__LINE__, limit, 0)

static void epolling(void) {
  int ends[2], counter = eventfd(2, EFD_SEMAPHORE | EFD_NONBLOCK), timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK);
  eventfd_t value;
  epoll = epoll_create1(0), pipe(ends);
  SHOW(watch(EPOLL_CTL_ADD, ends[0], EPOLLIN | EPOLLET)); SHOW(watch(EPOLL_CTL_ADD, ends[0], 0)); SHOW(watch(EPOLL_CTL_MOD, ends[1], 0));
  SHOW(watch(EPOLL_CTL_ADD, epoll, 0)); SHOW(watch(EPOLL_CTL_ADD, creat("plain", 0600), 0));
  COLLECT(8), write(ends[1], "ab", 2), SHOW(events(epoll)), COLLECT(8), COLLECT(8);
  read(ends[0], text, 1), COLLECT(8), write(ends[1], "c", 1), COLLECT(8);
  watch(EPOLL_CTL_MOD, ends[0], EPOLLIN), watch(EPOLL_CTL_ADD, counter, EPOLLIN), COLLECT(1), COLLECT(1), COLLECT(8);
  watch(EPOLL_CTL_MOD, counter, EPOLLOUT | EPOLLONESHOT), COLLECT(8), COLLECT(8);
  int twin = dup(ends[0]);
  close(ends[0]), COLLECT(8), close(twin), COLLECT(8);
  SHOW(eventfd_read(counter, &value) ?: value); SHOW(eventfd_read(counter, &value) ?: value); SHOW(eventfd_read(counter, &value));
  SHOW(eventfd_write(counter, -1)); SHOW(eventfd_write(counter, -2)); SHOW(eventfd_write(counter, 1)); SHOW(read(counter, text, 7));
  SHOW(read(timer, &value, 8)); SHOW(timerfd_settime(timer, 0, &(struct itimerspec){{100}, {0, 3000000}}, 0));
  watch(EPOLL_CTL_ADD, timer, EPOLLIN), collect(__LINE__, 8, -1);
  struct itimerspec left;
  SHOW(eventfd_read(timer, &value) ?: value); SHOW(timerfd_gettime(timer, &left) ?: left.it_value.tv_sec > 50);
  int outer = epoll_create(1);
  SHOW(epoll_ctl(outer, EPOLL_CTL_ADD, epoll, &(struct epoll_event){EPOLLIN})); SHOW(watch(EPOLL_CTL_ADD, outer, EPOLLIN));
}

int main(void) {
  pipes(), selecting(), epolling();
}
