/* Sets the gain of an ICV150's channel, and prints one sample of it. A gain of 12 shows a failure.
 *
 *     cc examples/icv150-gain.c -o icv150-gain $(pkg-config --cflags --libs libexplain) &&
 *         explain simulate icv150 -- ./icv150-gain 4 12
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include <libexplain/close.h>
#include <libexplain/ioctl.h>
#include <libexplain/open.h>
#include <libexplain/output.h>

/* With the driver installed, these come from its ICV150.h. */
enum { RD_CHANNEL = 0x10, SET_GAIN = 0x15, START = 0x17, STOP = 0x19, MAX_CHANNELS = 256 };

static unsigned short number(const char *text)
{
    char *end;
    long value = strtol(text, &end, 10);
    if (end == text || *end != '\0' || value < 0 || value > 65535)
        explain_output_error_and_die("the channel and the gain must be numbers from 0 to 65535");
    return (unsigned short)value;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        explain_output_error_and_die("usage: icv150-gain CHANNEL GAIN");
    unsigned short arg[MAX_CHANNELS] = { number(argv[1]), number(argv[2]) };

    int board = explain_open_or_die("/dev/icv150_1", O_RDWR, 0);
    explain_ioctl_or_die(board, SET_GAIN, arg);
    explain_ioctl_or_die(board, START, arg);
    explain_ioctl_or_die(board, RD_CHANNEL, arg); /* The sample replaces the channel. */
    printf("%u\n", arg[0]);
    explain_ioctl_or_die(board, STOP, arg);
    explain_close_or_die(board);
    return 0;
}
