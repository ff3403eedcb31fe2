/* Prints the heads of calls whose structs are decoded. It is built against libexplain too. */
#include <libexplain/libexplain.h>

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/shm.h>
#include <sys/timex.h>
#include <termios.h>

#define HEAD(call, ...)                                                       \
    explain_message_errno_##call(message, sizeof message, EINVAL, __VA_ARGS__); \
    printf("%.*s\n", (int)(strstr(message, " failed, ") - message), message)

int main(void)
{
    char message[4000];
    struct termios settings = {.c_iflag = ICRNL | IXON, .c_oflag = OPOST | TAB3, .c_cflag = B9600 | CS8 | CREAD,
                               .c_lflag = ECHO, .c_cc = {[VINTR] = 3, [VEOL] = 'a'}};
    HEAD(tcsetattr, 99, TCSANOW, &settings);
    HEAD(adjtimex, &(struct timex){.modes = ADJ_STATUS | ADJ_TICK, .status = STA_PLL, .tick = 5, .freq = 7});
    HEAD(shmctl, 1, IPC_SET, &(struct shmid_ds){.shm_perm.mode = 0600});
    HEAD(poll, (struct pollfd[]){{99, POLLIN, 0}, {98, POLLOUT, 0}}, 2, 5);
    HEAD(writev, 99, (struct iovec[]){{(void *)16, 2}, {NULL, 0}}, 2);
    HEAD(futimens, 99, (struct timespec[]){{1, 5}, {0, UTIME_NOW}});
    HEAD(waitpid, -99999999, NULL, 0);
    HEAD(ptrace, PTRACE_CONT, 0, NULL, (void *)SIGKILL);
}
