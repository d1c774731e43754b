#include "show.h"
#include <pty.h>
#include <termios.h>

static int master, slave;

/* Linux passes bytes between the sides in the background, so a marker shows when all have come. */
static void screen(void) {
  write(slave, "$", 1);
  for (char byte = 0; byte != '$' && read(master, &byte, 1) == 1;) printf(byte < ' ' ? "<%d>" : "%c", byte);
  puts("");
}

static void type(const char *keys) { write(master, keys, strlen(keys)); }

int main(void) {
  struct termios settings;
  struct winsize size = {24, 80};
  SHOW(openpty(&master, &slave, 0, 0, &size)); SHOW(strcmp(ttyname(slave), ptsname(master))); SHOW(isatty(master));
  SHOW(tcgetattr(slave, &settings)); printf("%o %o %o %o\n", settings.c_iflag, settings.c_oflag, settings.c_cflag, settings.c_lflag);
  SHOW(ioctl(master, TIOCGWINSZ, &size) ?: size.ws_col); SHOW(events(slave)); SHOW(tcgetpgrp(slave));
  type("lost\025one twx\177o three\027\001\rpart\004\004");
  TEXT(read(slave, text, 3)); TEXT(read(slave, text, 99)); TEXT(read(slave, text, 99)); TEXT(read(slave, text, 99));
  screen();
  settings.c_lflag &= ~ECHO, tcsetattr(slave, TCSANOW, &settings), type("secret\n");
  TEXT(read(slave, text, 99)); screen();
  struct termios raw = settings;
  cfmakeraw(&raw), tcsetattr(slave, TCSANOW, &raw), type("\003");
  SHOW(read(slave, text, 99) == 1 ? text[0] : -2); write(slave, "\n", 1); screen();
  raw.c_cc[VMIN] = 0, raw.c_cc[VTIME] = 1, tcsetattr(slave, TCSAFLUSH, &raw);
  SHOW(read(slave, text, 99));
  tcsetattr(slave, TCSANOW, &settings);
  pid_t child = IN_CHILD(setsid(); SHOW(open("/dev/tty", O_RDWR)); SHOW(ioctl(slave, TIOCSCTTY, 0)); SHOW(tcgetpgrp(slave) == getpid());
                         fflush(stdout); write(open("/dev/tty", O_WRONLY), "!", 1); pause());
  TEXT(read(master, text, 1)); type("\003"); SHOW(ending(child));
  close(slave);
  SHOW(read(master, text, 1)); SHOW(events(master));
  openpty(&master, &slave, 0, 0, 0), close(master);
  SHOW(read(slave, text, 1)); SHOW(write(slave, "x", 1));
}
