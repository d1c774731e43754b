/* Prints what calls return, for comparison with Linux. Programs that use it run in an empty directory. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define SHOW(call) (errno = 0, show(__LINE__, #call, (long)(call)))
#define TEXT(call) (memset(text, 0, sizeof text), SHOW(call), printf("  \"%s\"\n", text))
#define IN_CHILD(...) (fflush(stdout), ({ pid_t child = fork(); if (!child) { __VA_ARGS__; fflush(stdout); _exit(0); } child; }))
#define BAD ((void *)8)

static char text[256];

static long show(int line, const char *call, long result) {
  printf("%d: %s = %ld %s\n", line, call, result, result == -1 ? strerrorname_np(errno) : "");
  return result;
}

static int events(int descriptor) {
  struct pollfd entry = {descriptor, POLLIN | POLLOUT | POLLRDHUP};
  poll(&entry, 1, 0);
  return entry.revents;
}

static void await(int descriptor, int event) { poll(&(struct pollfd){descriptor, event}, 1, -1); }

static int available(int descriptor) {
  int count;
  return ioctl(descriptor, FIONREAD, &count) ?: count;
}

static int ending(pid_t child) {
  int status;
  waitpid(child, &status, 0);
  return WIFSIGNALED(status) ? -100 - WTERMSIG(status) : WEXITSTATUS(status);
}
