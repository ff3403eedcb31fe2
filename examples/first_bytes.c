/*
 * Copies the start of a file to standard output, or dies saying why it cannot.
 *
 *     cc first_bytes.c $(pkg-config --cflags --libs libexplain)
 */
#include <fcntl.h>
#include <libexplain/close.h>
#include <libexplain/open.h>
#include <libexplain/read.h>
#include <libexplain/write.h>

int main(int argc, char **argv)
{
    char start[80];
    int file = explain_open_or_die(argc > 1 ? argv[1] : "/etc/paswd", O_RDONLY, 0);
    ssize_t length = explain_read_or_die(file, start, sizeof start);
    explain_write_or_die(1, start, (size_t)length);
    explain_close_or_die(file);
    return 0;
}
