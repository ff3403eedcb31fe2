/* What the Rust half calls, and musl has had only since 1.2.5. */
#include <sys/syscall.h>
#include <unistd.h>

#ifndef __GLIBC__
__attribute__((weak, visibility("hidden"))) int statx(int directory, const char *path, int flags, unsigned mask, void *data)
{
    return syscall(SYS_statx, directory, path, flags, mask, data);
}
#endif
