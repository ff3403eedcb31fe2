/* Explains one failure twice: with no memory left, and then with plenty. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/resource.h>

#include <libexplain/ioctl.h>

void *volatile hoard;

int main(void)
{
    unsigned short arg[256] = { 4, 12 };
    int board = open("/dev/icv150_1", O_RDWR);
    struct rlimit usual, tight;
    getrlimit(RLIMIT_AS, &usual);
    tight = (struct rlimit){ 64 << 20, usual.rlim_max };
    setrlimit(RLIMIT_AS, &tight);
    for (size_t size = 1 << 20; size > 0; size /= 2)
        while ((hoard = malloc(size)) != NULL) {}
    for (int turn = 0; turn < 2; turn++) {
        if (ioctl(board, 0x15, arg) < 0)
            fprintf(stderr, "%s\n", explain_ioctl(board, 0x15, arg));
        setrlimit(RLIMIT_AS, &usual);
    }
    return 0;
}
