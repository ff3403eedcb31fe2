/*
 * How the generated _on_error and _or_die functions make a call, where that is not simply by its name.
 * `perform_X` stands in for X, and may use `before`, the errno on entry.
 * `BY_HAND_X` leaves both functions to irregular.c, and `EXPLAINED_BY_HAND_X` the other four.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <grp.h>
#include <mqueue.h>
#include <netdb.h>
#include <poll.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/fanotify.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/msg.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/quota.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/sem.h>
#include <sys/sendfile.h>
#include <sys/shm.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/swap.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timeb.h>
#include <sys/timerfd.h>
#include <sys/timex.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>
#include <utime.h>

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
/* After a failed call its pointer is only printed, or read through the kernel. */
#if __GNUC__ >= 12 && !defined __clang__
#pragma GCC diagnostic ignored "-Wuse-after-free"
#endif

#define BY_HAND_fclose
#define BY_HAND_execlp
#define EXPLAINED_BY_HAND_execlp

/* An int request would be sign-extended on its way to the kernel. */
#define perform_ioctl(fildes, request, data) ioctl(fildes, (unsigned)(request), data)

/* A child of vfork may not return from the function that made it. */
#define perform_vfork fork

/* The variadic ones are handed a va_list. */
#define perform_printf vprintf
#define perform_fprintf vfprintf
#define perform_sprintf vsprintf
#define perform_snprintf vsnprintf
#define perform_asprintf vasprintf

/* Calls of other systems, or of older C libraries. */
#define perform_fpurge(fp) (__fpurge(fp), 0)
#define perform_getpgrp getpgid
#define perform_setpgrp setpgid
#define perform_lchownat(fildes, path, uid, gid) fchownat(fildes, path, uid, gid, AT_SYMLINK_NOFOLLOW)
#define perform_utimens(path, times) utimensat(AT_FDCWD, path, times, 0)
#define perform_stime(t) ((t) ? clock_settime(CLOCK_REALTIME, &(struct timespec){*(t), 0}) : (errno = EINVAL, -1))
#ifdef SYS_ustat
#define perform_ustat(dev, data) syscall(SYS_ustat, (unsigned)(dev), data)
#else
#define perform_ustat(dev, data) (errno = ENOSYS, -1)
#endif

/* Calls that glibc does not wrap, or did not until lately. */
#define perform_add_key(...) syscall(SYS_add_key, __VA_ARGS__)
#define perform_clone3(...) syscall(SYS_clone3, __VA_ARGS__)
#define perform_delete_module(...) syscall(SYS_delete_module, __VA_ARGS__)
#define perform_finit_module(...) syscall(SYS_finit_module, __VA_ARGS__)
#define perform_fsconfig(...) syscall(SYS_fsconfig, __VA_ARGS__)
#define perform_fsmount(...) syscall(SYS_fsmount, __VA_ARGS__)
#define perform_fsopen(...) syscall(SYS_fsopen, __VA_ARGS__)
#define perform_init_module(...) syscall(SYS_init_module, __VA_ARGS__)
#define perform_keyctl(...) syscall(SYS_keyctl, __VA_ARGS__)
#define perform_landlock_add_rule(...) syscall(SYS_landlock_add_rule, __VA_ARGS__)
#define perform_landlock_create_ruleset(...) syscall(SYS_landlock_create_ruleset, __VA_ARGS__)
#define perform_landlock_restrict_self(...) syscall(SYS_landlock_restrict_self, __VA_ARGS__)
#define perform_mount_setattr(...) syscall(SYS_mount_setattr, __VA_ARGS__)
#define perform_move_mount(...) syscall(SYS_move_mount, __VA_ARGS__)
#define perform_open_tree(...) syscall(SYS_open_tree, __VA_ARGS__)
#define perform_request_key(...) syscall(SYS_request_key, __VA_ARGS__)
#define perform_seccomp(...) syscall(SYS_seccomp, __VA_ARGS__)
#define perform_userfaultfd(...) syscall(SYS_userfaultfd, __VA_ARGS__)
#define perform_bpf(...) syscall(SYS_bpf, __VA_ARGS__)
#define perform_execveat(...) syscall(SYS_execveat, __VA_ARGS__)
#define perform_io_uring_setup(...) syscall(SYS_io_uring_setup, __VA_ARGS__)
#define perform_openat2(...) syscall(SYS_openat2, __VA_ARGS__)
#define perform_perf_event_open(...) syscall(SYS_perf_event_open, __VA_ARGS__)
#define perform_pidfd_open(...) syscall(SYS_pidfd_open, __VA_ARGS__)
#define perform_pivot_root(...) syscall(SYS_pivot_root, __VA_ARGS__)

/* Calls that musl did not wrap until lately. */
#ifndef __GLIBC__
#define perform_renameat2(...) syscall(SYS_renameat2, __VA_ARGS__)
#define perform_statx(...) syscall(SYS_statx, __VA_ARGS__)
#endif

/* Calls that fail without setting errno, or that report an earlier one. */
#define perform_ferror(fp) (errno = before, ferror(fp))
#define perform_getgrouplist(...) (errno = ERANGE, getgrouplist(__VA_ARGS__))
#define perform_setvbuf(...) (errno = EINVAL, setvbuf(__VA_ARGS__))
#define perform_ungetc(...) (errno = EINVAL, ungetc(__VA_ARGS__))

/* Text with no number in it is a failure, though glibc sets no errno for it. */
#define NUMBER(function, text, end, ...)                          \
    ({                                                            \
        char *stop = (char *)text;                                \
        __auto_type value = function(text, &stop, ##__VA_ARGS__); \
        if (stop == text)                                         \
            errno = EINVAL;                                       \
        if (end)                                                  \
            *end = stop;                                          \
        value;                                                    \
    })
#define perform_strtod(...) NUMBER(strtod, __VA_ARGS__)
#define perform_strtof(...) NUMBER(strtof, __VA_ARGS__)
#define perform_strtol(...) NUMBER(strtol, __VA_ARGS__)
#define perform_strtold(...) NUMBER(strtold, __VA_ARGS__)
#define perform_strtoll(...) NUMBER(strtoll, __VA_ARGS__)
#define perform_strtoul(...) NUMBER(strtoul, __VA_ARGS__)
#define perform_strtoull(...) NUMBER(strtoull, __VA_ARGS__)

/*
 * Functions that are looked up when they are called: libacl's, so that it is needed only by programs that
 * use it, and three of libc's whose mere mention makes the linker warn every program about them.
 */
#define LATE(library, function, failure, ...)                                            \
    ({                                                                                   \
        void *handle = dlopen(library, RTLD_LAZY);                                       \
        __typeof__(explain_##function##_on_error) *found = handle ? dlsym(handle, #function) : NULL; \
        errno = found ? 0 : ENOSYS;                                                      \
        found ? found(__VA_ARGS__) : failure;                                            \
    })
#define perform_acl_from_text(...) LATE("libacl.so.1", acl_from_text, NULL, __VA_ARGS__)
#define perform_acl_get_fd(...) LATE("libacl.so.1", acl_get_fd, NULL, __VA_ARGS__)
#define perform_acl_get_file(...) LATE("libacl.so.1", acl_get_file, NULL, __VA_ARGS__)
#define perform_acl_set_fd(...) LATE("libacl.so.1", acl_set_fd, -1, __VA_ARGS__)
#define perform_acl_set_file(...) LATE("libacl.so.1", acl_set_file, -1, __VA_ARGS__)
#define perform_acl_to_text(...) LATE("libacl.so.1", acl_to_text, NULL, __VA_ARGS__)
#define perform_mktemp(...) LATE(NULL, mktemp, NULL, __VA_ARGS__)
#define perform_tempnam(...) LATE(NULL, tempnam, NULL, __VA_ARGS__)
#define perform_tmpnam(...) LATE(NULL, tmpnam, NULL, __VA_ARGS__)

/* h_errno, as the code that getaddrinfo would have given. */
static inline int host_error(void)
{
    switch (h_errno) {
    case HOST_NOT_FOUND: return EAI_NONAME;
    case TRY_AGAIN: return EAI_AGAIN;
    case NO_RECOVERY: return EAI_FAIL;
    case NO_DATA: return EAI_NODATA;
    default: return errno;
    }
}
