/* Prints what ordinary uses of the C library return, for comparison with QEMU. Runs in an empty directory. */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

#define SHOW(call) (errno = 0, show(#call, (long)(call)))
static void show(const char *text, long result) { printf("%s = %ld, errno %d\n", text, result, errno); }

static char *page;
static sigjmp_buf escape;

static void repair(int signal, siginfo_t *info, void *context) {
  printf("signal %d, code %d, at page + %td\n", signal, info->si_code, (char *)info->si_addr - page);
  mprotect(page, 4096, PROT_READ | PROT_WRITE);
}

static void report(int signal, siginfo_t *info, void *context) {
  long after = ((ucontext_t *)context)->uc_mcontext.psw.addr - (long)info->si_addr;
  printf("signal %d, code %d, resumes %ld bytes on\n", signal, info->si_code, after);
}

static void leave(int signal) { siglongjmp(escape, signal); }
static void plain(int signal) { printf("plain handler for %d\n", signal); }
static int recurse(volatile char *outer) { volatile char frame[4096]; frame[0] = *outer; return recurse(frame) + frame[1]; }

static void files(void) {
  struct stat status;
  struct dirent **entries;
  char line[32];
  SHOW(mkdir("folder", 0700));
  SHOW(mkdir("folder", 0700));
  FILE *file = fopen("folder/a", "w+");
  SHOW(fprintf(file, "one\ntwo\n"));
  SHOW(fseek(file, 4, SEEK_SET));
  printf("%s", fgets(line, sizeof line, file));
  SHOW(isatty(fileno(file)));
  fclose(file);
  SHOW(rename("folder/a", "folder/b"));
  SHOW(stat("folder/b", &status) ?: status.st_size);
  for (int count = scandir("folder", &entries, NULL, alphasort); count--;) puts(entries[count]->d_name);
  SHOW(rmdir("folder"));
  SHOW(unlink("folder/b"));
  SHOW(rmdir("folder"));
  SHOW(open("folder", O_RDONLY));
}

static void signals(void) {
  page = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = repair, .sa_flags = SA_SIGINFO}, NULL);
  SHOW(*(volatile char *)(page + 100) = 7);
  sigaction(SIGILL, &(struct sigaction){.sa_sigaction = report, .sa_flags = SA_SIGINFO}, NULL);
  __asm__ volatile(".short 0" ::: "memory");
  signal(SIGUSR1, plain);
  SHOW(raise(SIGUSR1));
  sigaltstack(&(stack_t){.ss_sp = malloc(65536), .ss_size = 65536}, NULL);
  sigaction(SIGSEGV, &(struct sigaction){.sa_handler = leave, .sa_flags = SA_ONSTACK}, NULL);
  if (sigsetjmp(escape, 1)) puts("stack overflow caught");
  else recurse(page);
}

int main(int argc, char **argv) {
  struct utsname name;
  uname(&name);
  printf("%s %s\n", name.machine, argv[1]);
  files();
  char *block = strcpy(malloc(1 << 20), "kept by realloc");
  puts(realloc(block, 64 << 20));
  SHOW(nanosleep(&(struct timespec){0, 1000}, NULL));
  signals();
  return 42;
}
