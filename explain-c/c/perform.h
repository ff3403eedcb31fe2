/*
 * How the generated _on_error and _or_die functions make a call, where that is not simply by its name.
 * `perform_X` stands in for X. `BY_HAND_X` leaves both functions to irregular.c.
 */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* An int request would be sign-extended on its way to the kernel. */
#define perform_ioctl(fildes, request, data) ioctl(fildes, (unsigned)(request), data)

#define BY_HAND_fclose
